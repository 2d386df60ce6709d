"""The job that adds up a large portfolio for its page."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from datetime import date, timedelta
from typing import Any
from urllib.parse import urlencode

from django.contrib.auth.models import User
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.db import bulk, revisions
from calculations.db.transactions import one_moment
from calculations.jobs import control
from calculations.jobs.work import Span, Work
from calculations.models import Chunk, Job
from calculations.text.language import say
from tariffs.models.portfolio import PortfolioRevision, StoredBreakdown, StoredBreakdownPart
from tariffs.rules.portfolio import BREAKDOWNS, Breakdown, Scope
from tariffs.rules.portfolio_report import stored
from tariffs.selectors.claims import VIEW_CLAIMS
from tariffs.selectors.portfolio import breakdown, currencies, usual_scope
from tariffs.selectors.stored_portfolio import is_large, key_of

#: In a busy office the figures are soon out of date again, and an open page must not keep a worker busy with them.
PAUSE = timedelta(minutes=5)
KEPT_FOR = timedelta(days=1)
_DAYS = ("first", "last", "as_at")

_Figures = tuple[StoredBreakdown, list[tuple[int, str, str]]]


class FiguresWork(Work):
    code, name, permission = "portfolio_figures", _("Adding up the portfolio"), VIEW_CLAIMS

    def title(self) -> str:
        return f"{self.name}: {say(BREAKDOWNS[self._asked()[1]]).lower()}"

    def url(self) -> str:
        asked = {name: value for name, value in self.job.parameters.items() if value not in (None, "")}
        return f"{reverse('tariff-portfolio')}?{urlencode(asked)}"

    def plan(self) -> Iterator[Span]:
        yield 0, 0

    def prepare(self, chunk: Chunk) -> _Figures:
        with one_moment():
            read_at, revision = timezone.now(), revisions.current(PortfolioRevision)
            total, parts = breakdown(*self._asked())
        head = StoredBreakdown(
            key=self.job.key, revision=revision, read_at=read_at, total=stored(total), length=len(parts)
        )
        return head, [(at, str(part.key), json.dumps(stored(part.figures))) for at, part in enumerate(parts)]

    def store(self, chunk: Chunk, prepared: _Figures) -> dict[str, int]:
        head, parts = prepared
        StoredBreakdown.objects.filter(key=head.key).delete()
        StoredBreakdown.objects.filter(read_at__lt=timezone.now() - KEPT_FOR).delete()
        head.save()
        columns = ("breakdown_id", "position", "key", "figures")
        bulk.insert(StoredBreakdownPart, columns, ((head.pk, *part) for part in parts))
        return {}

    def _asked(self) -> tuple[Scope, Breakdown]:
        asked = self.job.parameters | {name: date.fromisoformat(self.job.parameters[name]) for name in _DAYS}
        by = Breakdown(asked.pop("by"))
        return Scope(**asked), by


def _parameters(scope: Scope, by: Breakdown) -> dict[str, Any]:
    return asdict(scope) | {name: getattr(scope, name).isoformat() for name in _DAYS} | {"by": by.value}


def _latest(scope: Scope, by: Breakdown) -> Job | None:
    return Job.objects.filter(kind=FiguresWork.code, key=key_of(scope, by)).order_by("id").last()


def add_up(user: User, scope: Scope, by: Breakdown) -> Job | None:
    """If somebody else has just asked for the same, it is their job."""
    try:
        return control.start(user, FiguresWork, key_of(scope, by), _parameters(scope, by))
    except control.AlreadyRunning:
        return _latest(scope, by)


def add_up_unless_recent(user: User, scope: Scope, by: Breakdown) -> Job | None:
    job = _latest(scope, by)
    is_recent = job and (job.is_running or (job.finished_at or job.created_at) > timezone.now() - PAUSE)
    return job if is_recent else add_up(user, scope, by)


def add_up_for_today() -> None:
    """So that the page opens on figures."""
    scope = usual_scope(currencies())
    for by in Breakdown if is_large(scope) else ():
        control.start_once(FiguresWork, key_of(scope, by), _parameters(scope, by))
