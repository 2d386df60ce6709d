"""The list of books, and a version's page with its buttons."""

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations.files import exports
from calculations.models import Job
from calculations.plugins.parts import Link
from calculations.services import issuing
from calculations.views.imports import import_link
from calculations.views.sheets import unsigned
from calculations.web.context import user_of
from calculations.web.lists import list_page
from calculations.web.pages import attempt, needs
from tariffs.imports.workbook import write_book
from tariffs.jobs.impact import ImpactWork
from tariffs.models import BookVersion
from tariffs.rules.books.book import Risk, defects
from tariffs.rules.books.contents import book_from
from tariffs.rules.books.justification import gaps, rate_advice, rate_warnings, shown_rates
from tariffs.rules.studies.base_rate_explanation import RATES_LEGEND, STATISTICS_LEGEND, probability_in_words
from tariffs.rules.studies.promise import Promise, exact_promise
from tariffs.selectors.books import VIEW_BOOKS, Shelf
from tariffs.selectors.comparison import differences
from tariffs.selectors.contents import contents_of, fingerprint
from tariffs.services import looks, versions
from tariffs.tables.books import VersionFilter, VersionTable, standing

RUNS_SHOWN = 5


def find_version(pk: int) -> BookVersion:
    return get_object_or_404(BookVersion.objects.select_related("book"), pk=pk)


@needs(VIEW_BOOKS)
def book_list(request: HttpRequest) -> HttpResponseBase:
    filters = VersionFilter(request.GET, BookVersion.objects.select_related("book", "approver"))
    links = [Link(_("New tariff book"), reverse("tariff-book-new"), "tariffs.add_book"), import_link("tariff_book")]
    empty = _("No tariff books yet. An actuary starts one with “New tariff book”.")
    return list_page(request, _("Tariff books"), filters, VersionTable, empty=empty, links=links)


@needs(VIEW_BOOKS)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    version, user, shelf = find_version(pk), user_of(request), Shelf()
    contents = contents_of(version)
    book, seen = book_from(contents), fingerprint(contents)
    risk_ids, factor_ids = (dict(rows.values_list("code", "pk")) for rows in (version.risks, version.factors))
    runs = Job.objects.filter(kind=ImpactWork.code, key=str(pk)).order_by("-id")[:RUNS_SHOWN]
    editors = list(version.editors.all())
    looks.note_look(user, version, seen)
    context = {
        "title": str(version),
        "version": version,
        "book": book,
        "seen": seen,
        "standing": standing(version, shelf),
        "risks": [
            (
                risk_ids[code],
                risk,
                shown_rates(risk),
                _promise(risk),
                risk.statistics and probability_in_words(risk.statistics.probability_percent),
            )
            for code, risk in book.risks.items()
        ],
        "factors": [(factor_ids[code], factor) for code, factor in book.factors.items()],
        "legends": (STATISTICS_LEGEND, RATES_LEGEND),
        "warnings": rate_warnings(book),
        "advice": rate_advice(book),
        "gaps": gaps(contents),
        "defects": list(defects(book)),
        "objections": list(versions.version_objections(user, version)),
        "editors": editors,
        "may_edit": not version.is_approved and user.has_perm(versions.CHANGE_VERSION),
        "is_editor": user in editors,
        "is_backdated": version.starts_on < timezone.localdate()
        and any(each.book_id == version.book_id for each in shelf.versions),
        "replaced": shelf.in_force(version.book.code, version.starts_on),
        "others": version.book.versions.exclude(pk=pk).order_by("-number"),
        "runs": [(run, fingerprint(run.parameters["contents"]) == seen) for run in runs],
    }
    return render(request, "tariffs/books/version.html", context)


def _promise(risk: Risk) -> Promise | None:
    return exact_promise(risk.statistics, risk.margins, risk.variation) if risk.statistics and not risk.trend else None


@needs(VIEW_BOOKS)
def compare(request: HttpRequest, pk: int, other: int) -> HttpResponse:
    one = find_version(pk)
    old, new = sorted([one, get_object_or_404(one.book.versions, pk=other)], key=lambda version: version.number)
    found = list(differences(contents_of(old), contents_of(new)))
    context = {"title": _("Differences between versions"), "old": old, "new": new, "differences": found}
    return render(request, "tariffs/books/compare.html", context)


@needs(VIEW_BOOKS)
def workbook(request: HttpRequest, pk: int) -> HttpResponseBase:
    version = find_version(pk)
    return exports.workbook_response(
        f"{version.book.code}-{version.number}", lambda target: write_book(target, contents_of(version))
    )


@needs(VIEW_BOOKS)
def draft_justification(request: HttpRequest, pk: int) -> HttpResponseBase:
    sheet = issuing.compose(versions.justification_inputs(find_version(pk)), author=user_of(request))
    return unsigned(sheet, f"justification-{pk}")


@require_POST
@needs(versions.ADD_VERSION)
def copy(request: HttpRequest, pk: int) -> HttpResponse:
    version = find_version(pk)
    draft = attempt(request, lambda: versions.copy_version(user_of(request), version), _("This is the new draft."))
    return redirect(draft or version)


@require_POST
@needs(versions.APPROVE_VERSION)
def approve(request: HttpRequest, pk: int) -> HttpResponse:
    version, seen = find_version(pk), request.POST.get("seen", "")
    attempt(
        request,
        lambda: versions.approve_version(user_of(request), version, seen, accepts_gaps="accept_gaps" in request.POST),
        _("The version is approved and frozen."),
    )
    return redirect(version)


@require_POST
@needs(versions.APPROVE_VERSION)
def justify(request: HttpRequest, pk: int) -> HttpResponse:
    version, accepted = find_version(pk), "accept_gaps" in request.POST
    sheet = attempt(request, lambda: versions.sign_justification(user_of(request), version, accepts_gaps=accepted))
    return redirect(sheet or version)
