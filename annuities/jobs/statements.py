"""A year's statements for all agreements."""

from collections import Counter
from collections.abc import Iterator

from django.contrib.auth.models import User
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from annuities.models import permissions
from annuities.selectors.sheets import needing_statement
from annuities.services import fixing, sheets
from calculations.jobs import control
from calculations.jobs.work import Span, Work, spans_of
from calculations.models import Chunk, Job
from calculations.rules.text import Text
from calculations.services import issuing
from calculations.services.common import deciding


class StatementsWork(Work):
    code, name, permission = "annuity_statements", _("Annual statements of annuities"), permissions.CHANGE
    # A sheet takes a good part of a second to sign, and SQLite's other writers wait for the chunk.
    chunk_size = 3

    @property
    def year(self) -> int:
        return int(self.job.key)

    def title(self) -> str:
        return f"{self.name}, {self.year}"

    def url(self) -> str:
        return "" if self.job.error else f"{reverse('annuity-statements')}?year={self.year}"

    def plan(self) -> Iterator[Span]:
        return spans_of(needing_statement(self.year), self.chunk_size)

    @deciding()
    def store(self, chunk: Chunk, prepared: None) -> dict[str, int]:
        locked = fixing.lock_all(needing_statement(self.year).filter(pk__range=(chunk.first, chunk.last)))
        issued = sum(sheets.issue_statement(self.job.author, agreement, self.year)[1] for agreement in locked)
        return {"issued": issued, "unchanged": len(locked) - issued}

    def summary(self) -> Text:
        counts: Counter[str] = Counter(self.job.result)
        return Text("Statements signed: {new}. Unchanged: {old}.", new=counts["issued"], old=counts["unchanged"])


def start_statements(user: User | None, year: int) -> Job:
    sheets.check_year(year)
    issuing.require_letterhead()
    return control.start(user, StatementsWork, str(year))
