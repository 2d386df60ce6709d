"""What the bulk writes of contracts and of claims share."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from calculations.db import bulk
from calculations.rules.request import Refusal
from calculations.rules.text import Shown
from calculations.services.common import Conflict
from calculations.text.language import say
from tariffs.services.claim_checks import check_lines

#: A row of any table, by field.
Values = Mapping[str, Any]

AT_ONCE = 2000


def nothing_written(cause: Shown) -> Conflict:
    return Conflict(_("Nothing was written: %(cause)s.") % {"cause": say(cause)})


def recheck(line_ids: set[int]) -> None:
    """The file was examined before the transaction began."""
    for batch in bulk.batches(line_ids, AT_ONCE):
        try:
            check_lines(batch)
        except Refusal as refusal:
            raise nothing_written(refusal.faults[0].message) from None
