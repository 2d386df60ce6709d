"""Experience from a book's contracts or from a file, and the step from it to a draft."""

from django.core import signing
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations.files import exports
from calculations.imports.uploads import local_copy
from calculations.log.journal import storable
from calculations.rules.request import Refusal
from calculations.rules.text import Shown, Text
from calculations.text.language import sentence
from calculations.web.context import user_of
from calculations.web.pages import attempt, needs, posted
from tariffs.forms.experience import BookExperienceForm, FileExperienceForm
from tariffs.imports.experience import read_experience
from tariffs.models import BookVersion
from tariffs.rules.studies.base_rate_explanation import STATISTICS_LEGEND
from tariffs.rules.studies.experience import PLACES
from tariffs.rules.studies.study import Study, study, study_risk
from tariffs.selectors.books import VIEW_BOOKS
from tariffs.selectors.experience import study_book
from tariffs.services import versions
from tariffs.views.books import find_version

SALT = "tariffs.experience"


def _results(
    studies: list[Study], notes: list[Shown], version: BookVersion | None, currency: str | None
) -> dict[str, object]:
    """Each rate carries its figures, signed, so that a draft gets exactly what the page showed."""
    if version and currency is None:
        notes = [
            *notes,
            Text("The file names no currency, so its amounts are taken as {currency}.", currency=version.currency),
        ]
    elif version and currency != version.currency:
        notes = [
            *notes,
            Text("The book is in {currency}, so these figures cannot go into it.", currency=version.currency),
        ]
        version = None

    def token(found: Study) -> str:
        if not (version and found.risk and found.statistics) or found.risk.trend:
            return ""
        return signing.dumps([found.risk.code, storable(vars(found.statistics))], salt=f"{SALT}.{version.pk}")

    rows = [(found, token(found)) for found in studies]
    drafted_from = version if any(signed for _found, signed in rows) else None
    return {"studies": rows, "notes": notes, "version": drafted_from, "legend": STATISTICS_LEGEND}


@needs(VIEW_BOOKS)
def of_book(request: HttpRequest) -> HttpResponseBase:
    form = BookExperienceForm.asked(request.GET)
    context: dict[str, object] = {"title": _("Loss experience"), "form": form}
    if form.is_valid():
        version, scope, with_deviation = form.chosen_version, form.scope, form.cleaned_data["with_deviation"]
        studies, notes = study_book(
            version, scope.period, scope.currency, with_deviation, scope.measure, form.is_to_ultimate
        )
        if request.GET.get("export") == "xlsx":
            return _workbook(studies, notes)
        context |= _results(studies, notes, version, scope.currency)
        source = _("The insurer's own contracts and claims")
        context |= {"source": f"{source} ({form.cost_text})", "period": form.period_text}
    return render(request, "tariffs/experience/book.html", context)


def _workbook(studies: list[Study], notes: list[Shown]) -> HttpResponseBase:
    symbols, names = ("q, %", "Sv", "Ss", "Rv", _("Base rate")), list(PLACES)
    sides = [f"{symbol} ({side})" for side in (_("assumed"), _("actual")) for symbol in symbols]
    rows = [
        [
            *(found.risk.name, found.experience.years, len(found.experience.payouts)),
            *(getattr(found.risk.statistics, name, None) for name in names),
            found.risk.derivation.base_rate,
            *map(found.actual.get, names),
            found.derivation and found.derivation.base_rate,
            " ".join(map(sentence, (*found.warnings, *found.advice, *notes))),
        ]
        for found in studies
        if found.risk
    ]
    return exports.xlsx_response(
        _("Loss experience"), [_("Risk"), _("Contract-years"), _("With a payout"), *sides, _("Worth knowing")], rows
    )


@needs(VIEW_BOOKS)
def of_file(request: HttpRequest) -> HttpResponse:
    form = FileExperienceForm(**posted(request))
    context: dict[str, object] = {"title": _("Experience from a file"), "form": form}
    if form.is_valid():
        try:
            context |= _study_file(form)
        except Refusal as refusal:
            form.add_error("file", [sentence(fault.message) for fault in refusal.faults])
    return render(request, "tariffs/experience/file.html", context)


def _study_file(form: FileExperienceForm) -> dict[str, object]:
    cleaned = form.cleaned_data
    with local_copy(cleaned["file"]) as path:
        read = read_experience(
            path, {name: cleaned[name] for name in ("sum_insured", "paid", "exposure")}, cleaned["sheet"]
        )
    version, risk = form.risks.get(cleaned["risk"], (None, None))
    if risk:
        found = study_risk(read.experience, risk, cleaned["with_deviation"])
    else:
        found = study(
            read.experience,
            cleaned["margins"],
            cleaned["contracts"] or read.experience.contracts,
            cleaned["with_deviation"],
        )
    return _results([found], read.notes, version, read.currency) | {"source": cleaned["file"].name}


@require_POST
@needs(versions.ADD_VERSION)
def draft(request: HttpRequest, pk: int) -> HttpResponse:
    version = find_version(pk)
    try:
        statistics = dict(signing.loads(token, salt=f"{SALT}.{pk}") for token in request.POST.getlist("risk"))
    except signing.BadSignature:
        raise BadRequest from None
    source, period = (request.POST.get(name, "").replace("\0", "")[:300] for name in ("source", "period"))
    made = attempt(
        request,
        lambda: versions.draft_from_experience(user_of(request), version, statistics, source, period),
        _("This is the new draft."),
    )
    return redirect(made or f"{reverse('tariff-experience')}?version={pk}")
