"""The portfolio: its figures, the rows behind each, and the year's report."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from django.core.paginator import Page, Paginator
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from django_tables2 import Table

from calculations.db.transactions import one_moment
from calculations.files import exports
from calculations.rules.text import Shown, Text
from calculations.text.language import say
from calculations.web.context import user_of
from calculations.web.lists import PAGE_SIZE, exported, paged
from calculations.web.pages import form_page, needs, posted
from tariffs.forms.portfolio import ScopeForm, YearForm, query_of
from tariffs.jobs.portfolio import ReportWork, start_report
from tariffs.jobs.portfolio_figures import add_up, add_up_unless_recent
from tariffs.models.claims import Claim
from tariffs.rules.portfolio import BREAKDOWNS, DEFINITIONS, MEASURES, Breakdown, Figures, Scope
from tariffs.rules.portfolio_report import chart_of, restored
from tariffs.selectors import portfolio
from tariffs.selectors.claims import VIEW_CLAIMS, listed_claims
from tariffs.selectors.incurred import total_costs
from tariffs.selectors.stored_portfolio import StoredParts, is_current, is_large, stored_breakdown
from tariffs.services.portfolio_reports import reports
from tariffs.tables.claims import ClaimTable
from tariffs.tables.portfolio import DecidedQuoteTable, LineTable

_ROWS = {"written": "lines", "earned": "lines", "price_level": "lines", "won_share": "quotes"}
_CHARTED = ("earned", "incurred", "loss_ratio", "price_level")
_NARROWERS = (Breakdown.RISK, Breakdown.UNDERWRITER, Breakdown.CLIENT)


class _Cell(NamedTuple):
    label: Text
    figure: Shown | None
    url: str


class _Shown(NamedTuple):
    total: Figures
    page: "Page[portfolio.Part]"
    #: None for figures that were added up for this very page.
    read_at: datetime | None = None
    is_current: bool = True


def _cells(scope: Scope, figures: Figures) -> list[_Cell]:
    address = f"{reverse('tariff-portfolio-rows')}?{query_of(scope)}&of="
    return [_Cell(label, getattr(figures, key), address + _ROWS.get(key, "claims")) for key, label in MEASURES.items()]


def _narrowed(scope: Scope, by: Breakdown) -> list[tuple[Shown, str]]:
    """What the page is narrowed to besides its form, each with the query that lifts it."""
    found = []
    for each in _NARROWERS:
        if (key := getattr(scope, each)) not in (None, ""):
            wider = portfolio.scope_of(scope, each, "" if each is Breakdown.RISK else None)
            found.append((portfolio.names_of(each, [key]).get(key, str(key)), query_of(wider, by=by)))
    return found


def _by(request: HttpRequest) -> Breakdown:
    return Breakdown(asked) if (asked := request.GET.get("by", "")) in BREAKDOWNS else Breakdown.BOOK


def _page(request: HttpRequest, by: Breakdown, parts: Sequence[portfolio.Part]) -> "Page[portfolio.Part]":
    return Paginator(parts, len(parts) + 1 if by is Breakdown.MONTH else PAGE_SIZE).get_page(request.GET.get("page"))


def _shown(request: HttpRequest, scope: Scope, by: Breakdown) -> _Shown | None:
    """None for a large portfolio that is yet to be added up."""
    with one_moment():
        if not is_large(scope):
            total, parts = portfolio.breakdown(scope, by)
            return _Shown(total, _page(request, by, parts))
        if (stored := stored_breakdown(scope, by)) is None:
            return None
        page = _page(request, by, StoredParts(stored, scope.currency, by))
        return _Shown(restored(scope.currency, stored.total), page, stored.read_at, is_current(stored))


def _figures(scope: Scope, by: Breakdown, shown: _Shown) -> dict[str, object]:
    names = portfolio.names_of(by, (part.key for part in shown.page))
    labelled = [(names.get(part.key, str(part.key)), part.figures) for part in shown.page]
    scopes = [portfolio.scope_of(scope, by, part.key) for part in shown.page]
    closer = Breakdown.BOOK if by is Breakdown.MONTH else Breakdown.MONTH
    return {
        "total": _cells(scope, shown.total),
        "rows": [
            (name, query_of(own, by=closer), _cells(own, figures))
            for (name, figures), own in zip(labelled, scopes, strict=True)
        ],
        "page": shown.page,
        "charts": [chart for measure in _CHARTED if (chart := chart_of(measure, by, labelled))],
    }


@needs(VIEW_CLAIMS)
def overview(request: HttpRequest) -> HttpResponseBase:
    form, by = ScopeForm(request.GET), _by(request)
    context: dict[str, object] = {"title": _("Portfolio"), "form": form, "by": by, "reports": reports()}
    if scope := form.scope():
        if respond := exports.RESPONSES.get(request.GET.get("export", "")):
            return respond(_("Portfolio"), *_exported(scope, by))
        shown = _shown(request, scope, by)
        context |= {
            "scope": scope,
            "shown": shown,
            "job": None if shown and shown.is_current else add_up_unless_recent(user_of(request), scope, by),
            "refresh_url": f"{reverse('tariff-portfolio-refresh')}?{query_of(scope, by=by)}",
            "tabs": [(label, query_of(scope, by=each), each is by) for each, label in BREAKDOWNS.items()],
            "narrowed": _narrowed(scope, by),
            "definitions": DEFINITIONS,
            **(_figures(scope, by, shown) if shown else {}),
        }
    return render(request, "tariffs/portfolio/overview.html", context)


@require_POST
@needs(VIEW_CLAIMS)
def refresh(request: HttpRequest) -> HttpResponse:
    if (scope := ScopeForm(request.GET).scope()) and is_large(scope):
        add_up(user_of(request), scope, _by(request))
    return redirect(f"{reverse('tariff-portfolio')}?{request.GET.urlencode()}")


def _exported(scope: Scope, by: Breakdown) -> tuple[list[str], exports.Rows]:
    """Always added up anew: a file could not say that it is out of date."""
    with one_moment():
        total, parts = portfolio.breakdown(scope, by)
        names = portfolio.names_of(by, (part.key for part in parts))
    headings = [say(BREAKDOWNS[by]), _("Currency"), *map(say, MEASURES.values())]
    labelled = [*((say(names[part.key]), part.figures) for part in parts), (_("Total"), total)]
    return headings, ([name, scope.currency, *(getattr(each, key) for key in MEASURES)] for name, each in labelled)


def _table(scope: Scope, subject: str) -> tuple[str, Table]:
    if subject == "claims":
        return _("Claims"), ClaimTable(listed_claims(scope.as_at).filter(portfolio.losses_in(scope)))
    if subject == "quotes":
        return _("Quotes"), DecidedQuoteTable(portfolio.quotes_in(scope))
    lines = portfolio.lines_in(scope).select_related(
        "contract__policyholder", "contract__book", "contract__first_cover"
    )
    return _("Lines of contracts"), LineTable(scope, lines.order_by("-id"))


@needs(VIEW_CLAIMS)
def rows(request: HttpRequest) -> HttpResponseBase:
    if (scope := ScopeForm(request.GET).scope()) is None:
        return overview(request)
    subject = request.GET.get("of", "")
    title, table = _table(scope, subject)
    if file := exported(request, title, table):
        return file
    book = portfolio.names_of(Breakdown.BOOK, [scope.book]).values()
    context = {
        "title": title,
        "table": paged(request, table),
        "empty": _("Nothing falls in this period."),
        "scope": scope,
        "back": query_of(scope),
        "narrowed": [*book, *(name for name, _query in _narrowed(scope, Breakdown.BOOK))],
        "totals": total_costs(Claim.objects.filter(portfolio.losses_in(scope)), scope.as_at)
        if subject == "claims"
        else {},
    }
    return render(request, "tariffs/portfolio/rows.html", context)


@needs(ReportWork.permission)
def report(request: HttpRequest) -> HttpResponse:
    return form_page(
        request,
        _("Sign a year's report"),
        YearForm(**posted(request), initial={"year": str(timezone.localdate().year - 1)}),
        lambda cleaned: start_report(user_of(request), cleaned["year"]),
        back=reverse("tariff-portfolio"),
        button=_("Sign a year's report"),
        intro=_("Each year is closed automatically. A new report takes in what was recorded since, and supersedes it."),
    )
