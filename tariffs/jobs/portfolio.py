"""The job that closes a year with a portfolio report."""

from collections.abc import Iterator

from django.contrib.auth.models import User
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.jobs import control
from calculations.jobs.work import Span, Work
from calculations.models import Calculation, Chunk, Job, Organisation, roles
from calculations.services import issuing
from calculations.services.common import deciding
from tariffs.rules.portfolio_report import KIND, ReportInputs
from tariffs.services import portfolio_reports


class ReportWork(Work):
    code, name, permission = "portfolio_report", _("Portfolio report"), roles.APPROVE

    def title(self) -> str:
        return f"{self.name}, {self.job.key}"

    def url(self) -> str:
        sheet = (self.job.result or {}).get("sheet")
        return reverse("calculation", args=[sheet]) if sheet else ""

    def plan(self) -> Iterator[Span]:
        yield int(self.job.key), int(self.job.key)

    def prepare(self, chunk: Chunk) -> ReportInputs:
        return portfolio_reports.gather_report(chunk.first)

    @deciding()
    def store(self, chunk: Chunk, prepared: ReportInputs) -> dict[str, int]:
        return {"sheet": portfolio_reports.issue_report(self.job.author, prepared).pk}


def start_report(user: User, year: int) -> Job:
    roles.require(user, ReportWork.permission)
    portfolio_reports.check_year(year)
    issuing.require_letterhead()
    return control.start(user, ReportWork, str(year))


def close_last_year() -> None:
    year = timezone.localdate().year - 1
    is_closed = Calculation.objects.filter(kind=KIND, inputs__year=year).exists()
    if not is_closed and Organisation.objects.exists() and portfolio_reports.has_business(year):
        control.start_once(ReportWork, str(year))
