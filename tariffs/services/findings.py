"""From the findings of a study of factors to a draft."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from calculations.rules.text import Text
from calculations.services import records
from calculations.services.common import Conflict
from calculations.text.language import say
from tariffs.models import Band, BookVersion
from tariffs.selectors.books import read_book
from tariffs.services import versions


class Finding(NamedTuple):
    code: str
    #: Its place among the factor's bands, lowest first.
    band: int
    least: Decimal
    most: Decimal


@transaction.atomic
def draft_from_findings(
    user: User, version: BookVersion, seen: str, findings: Sequence[Finding], period: str
) -> BookVersion:
    """A copy with the corridors moved. `seen` is the fingerprint of the version that was studied."""
    if not findings:
        raise Conflict(_("Tick at least one finding."))
    records.lock_if_source(BookVersion)
    draft = versions.copy_version(user, version, seen)
    factors, changed = read_book(draft).factors, dict[tuple[str, int], Band]()
    rows = Band.objects.filter(factor__version=draft).select_related("factor")
    stored = {(row.factor.code, row.key_over, row.key_up_to): row for row in rows}
    for code, index, least, most in findings:
        if code not in factors or index >= len(factors[code].bands):
            raise Conflict(_("These findings are not this version's. Run the study again."))
        old = factors[code].bands[index]
        row = changed[code, index] = stored[code, old.over, old.up_to]
        # The two parts of one corridor each move their own end.
        row.least = row.least if least == old.corridor.least else least
        row.most = row.most if most == old.corridor.most else most
    names = "; ".join(dict.fromkeys(say(factors[finding.code].name) for finding in findings))
    named = Text("Study of the factors on the insurer's own claims: {names} ({period}).", names=names, period=period)
    draft.source = "\n".join(filter(None, [draft.source, say(named)]))
    versions.edit_draft(user, draft, None, [draft, *changed.values()])
    return draft
