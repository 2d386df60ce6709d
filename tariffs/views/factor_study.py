"""The study of a book's factors, and the step from its findings to a draft and its impact test."""

from decimal import Decimal

from django.contrib import messages
from django.core import signing
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations.files import exports
from calculations.models import Job
from calculations.rules.exact import plain
from calculations.web.context import user_of
from calculations.web.pages import attempt, needs
from tariffs.forms.experience import ScopeForm
from tariffs.jobs.impact import start_impact
from tariffs.models import BookVersion
from tariffs.rules.studies.factor_study import FEWEST_CLAIMS, BandStudy, BookStudy
from tariffs.selectors.books import VIEW_BOOKS
from tariffs.selectors.contents import contents_of, fingerprint
from tariffs.selectors.experience import study_factors_of
from tariffs.services.findings import Finding, draft_from_findings
from tariffs.services.versions import ADD_VERSION
from tariffs.views.books import find_version


def _salt(version: BookVersion) -> str:
    return f"tariffs.findings.{version.pk}"


def _token(version: BookVersion, band: BandStudy) -> str:
    """Signed, so that a draft gets exactly what the page showed."""
    if band.proposal is None:
        return ""
    ends = [plain(band.proposal.least), plain(band.proposal.most)]
    return signing.dumps([band.factor.code, band.factor.bands.index(band.band), *ends], salt=_salt(version))


@needs(VIEW_BOOKS)
def of_book(request: HttpRequest) -> HttpResponseBase:
    form = ScopeForm.asked(request.GET)
    context: dict[str, object] = {"title": _("Study of the factors"), "form": form, "fewest": FEWEST_CLAIMS}
    if form.is_valid():
        version = form.chosen_version
        seen = fingerprint(contents_of(version))
        found, notes = study_factors_of(version, form.scope, form.is_to_ultimate)
        if request.GET.get("export") == "xlsx":
            return _workbook(found)
        factors = [(each, [(band, _token(version, band)) for band in each.bands]) for each in found.factors]
        context |= {"study": found, "factors": factors, "notes": notes, "version": version, "seen": seen}
        context["has_proposals"] = any(band.proposal for band in found.findings)
    return render(request, "tariffs/studies/factors.html", context)


def _workbook(found: BookStudy) -> HttpResponseBase:
    def with_ends(heading: str) -> list[str]:
        return [f"{heading}, {_('minimum')}", heading, f"{heading}, {_('maximum')}"]

    headings = [_("Factor"), _("Band"), _("Insurance contracts"), *with_ends(_("Value chosen")), _("Claims")]
    headings += [_("Actual cost"), _("Expected cost"), *with_ends(_("Actual / expected")), _("Indicated value")]
    rows = [
        [
            *(band.factor.name, band.name, band.contracts, *band.chosen.shown, band.claims, band.actual, band.expected),
            *(band.ratio.shown if band.ratio else (None, None, None)),
            band.indicated.shown.value if band.indicated else None,
            band.verdict_words[0],
        ]
        for factor in found.factors
        for band in factor.bands
    ]
    return exports.xlsx_response(_("Study of the factors"), [*headings, _("Verdict")], rows)


@require_POST
@needs(ADD_VERSION)
def draft(request: HttpRequest, pk: int) -> HttpResponse:
    version, user = find_version(pk), user_of(request)
    back = f"{reverse('tariff-factor-study')}?version={pk}"
    try:
        ticked = [signing.loads(token, salt=_salt(version)) for token in request.POST.getlist("finding")]
    except signing.BadSignature:
        messages.error(request, _("These findings are not this version's. Run the study again."))
        return redirect(back)
    findings = [Finding(code, band, Decimal(least), Decimal(most)) for code, band, least, most in ticked]
    period = request.POST.get("period", "").replace("\0", "")[:300]

    @transaction.atomic
    def draft_and_test() -> Job:
        made = draft_from_findings(user, version, request.POST.get("seen", ""), findings, period)
        return start_impact(user, made, timezone.localdate())

    job = attempt(request, draft_and_test, _("The findings are in a new draft. This is its impact test."))
    return redirect(job.work.url() if job else back)
