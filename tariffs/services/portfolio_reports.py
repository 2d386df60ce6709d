"""Closing a year with a signed report on the portfolio."""

from datetime import date

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.models import Calculation, roles
from calculations.plugins.procedure import Procedure, none, nothing
from calculations.rules.text import Shown
from calculations.services import issuing
from calculations.services.common import Conflict
from calculations.text.language import say_in
from tariffs.models import Contract
from tariffs.rules.portfolio import Breakdown, Scope
from tariffs.rules.portfolio_report import KIND, ReportInputs, StoredCurrency, StoredPart, stored
from tariffs.selectors import portfolio
from tariffs.selectors.cover import earning_between

_REPORTED = (Breakdown.BOOK, Breakdown.RISK, Breakdown.MONTH, Breakdown.UNDERWRITER)

#: The report is signed as soon as it is gathered, and names the day on which the records stood so.
REPORT = Procedure(
    basis=none,
    subject=lambda sheet: f"portfolio:{sheet.inputs['year']}",
    objections=none,
    on_approval=nothing,
    on_withdrawal=nothing,
    overtaken=nothing,
)


def reports() -> QuerySet[Calculation]:
    """Those in force, latest year first."""
    rows = Calculation.objects.filter(standing__subject__startswith="portfolio:").order_by("-standing__subject")
    return rows.defer("inputs", "worksheets")


def has_business(year: int) -> bool:
    return Contract.objects.filter(earning_between(date(year, 1, 1), date(year, 12, 31))).exists()


def check_year(year: int) -> None:
    if not 0 < year < timezone.localdate().year:
        raise Conflict(_("A year is closed only after it has ended."))
    if not has_business(year):
        raise Conflict(_("No contract was in force in that year."))


def gather_report(year: int) -> ReportInputs:
    first, last = date(year, 1, 1), date(year, 12, 31)
    scopes = (Scope(currency, first, last, last) for currency in portfolio.currencies())
    gathered = [_gather(scope) for scope in scopes if portfolio.lines_in(scope).exists()]
    return ReportInputs(kind=KIND, year=year, read_on=timezone.localdate().isoformat(), currencies=gathered)


def _gather(scope: Scope) -> StoredCurrency:
    totals, tables = [], {}
    for by in _REPORTED:
        total, parts = portfolio.breakdown(scope, by)
        names = portfolio.names_of(by, (part.key for part in parts))
        tables[by.value] = [StoredPart(name=_both(names[part.key]), figures=stored(part.figures)) for part in parts]
        totals.append(total)
    if any(total != totals[0] for total in totals):
        raise Conflict(_("The records changed while they were being read. Try again."))
    return StoredCurrency(currency=scope.currency, total=stored(totals[0]), parts=tables)


def _both(name: Shown) -> list[str]:
    return [say_in(language, name) for language in ("ru", "en")]


def issue_report(user: User | None, inputs: ReportInputs) -> Calculation:
    """It supersedes the year's earlier report, if there is one. No user means the schedule."""
    if user:
        roles.require(user, roles.APPROVE)
    earlier = reports().filter(standing__subject=f"portfolio:{inputs['year']}").first()
    return issuing.issue(inputs, user, corrects=earlier)
