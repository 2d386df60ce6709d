"""What the bulk writes of contracts and of claims share."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from calculations.db import bulk
from calculations.rules.request import Refusal
from calculations.services.common import Conflict
from calculations.text.language import say
from tariffs.services.claims import check_lines

#: A row of any table, by field.
Values = Mapping[str, Any]

AT_ONCE = 2000


def recheck(line_ids: set[int]) -> None:
    """The file was examined before the transaction began."""
    for batch in bulk.batches(line_ids, AT_ONCE):
        try:
            check_lines(batch)
        except Refusal as refusal:
            raise Conflict(_("Nothing was written: %(cause)s.") % {"cause": say(refusal.faults[0].message)}) from None
