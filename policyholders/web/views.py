from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calculations.imports import uploads
from calculations.imports.tables import Options
from calculations.models import Upload, UploadStatus, lines, selectors
from calculations.models.fields import matching
from calculations.plugins.parts import Link
from calculations.views.calculation_list import CalculationTable
from calculations.views.imports import import_link
from calculations.web.context import user_of
from calculations.web.lists import list_page, paged
from calculations.web.pages import attempt, edit_record, needs
from policyholders.models import Activity, Policyholder
from policyholders.web.forms import PolicyholderForm, employer_form
from policyholders.web.tables import PolicyholderFilter, PolicyholderTable, search

LOOKUP_ROWS = 20
#: What a link from an imported filing may fill in.
FROM_A_FILING = ("kind", "name", "inn", "reg_number", "okved", "risk_class")

may_view = needs("policyholders.view_policyholder")


@may_view
def policyholder_list(request: HttpRequest) -> HttpResponseBase:
    links = [
        Link(_("New policyholder"), reverse("policyholder-new"), "policyholders.add_policyholder"),
        import_link("policyholders"),
    ]
    filters = PolicyholderFilter(request.GET, search(""))
    empty = _("No policyholders yet. An underwriter adds one with “New policyholder”.")
    return list_page(request, _("Policyholders"), filters, PolicyholderTable, empty=empty, links=links)


@may_view
def lookup(request: HttpRequest) -> JsonResponse:
    rows = search(request.GET.get("q", ""))[:LOOKUP_ROWS]
    return JsonResponse({"results": [{"value": row.pk, "text": str(row), "detail": row.reg_number} for row in rows]})


@may_view
def complete_okved(request: HttpRequest) -> JsonResponse:
    rows = Activity.objects.filter(matching(request.GET.get("q", ""), "search_text"))[:LOOKUP_ROWS]
    return JsonResponse({"results": [{"value": row.code, "text": str(row)} for row in rows]})


@may_view
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    party = get_object_or_404(Policyholder, pk=pk)
    calculations = selectors.listed_for(request.user).filter(Q(policyholder=party) | Q(beneficiary=party))
    table = paged(request, CalculationTable(calculations, exclude=("policyholder",)))
    panels = [
        panel
        for plugin in lines.plugins_of(request.user)
        for source in plugin.party_panels
        for panel in source(request, party)
    ]
    activity = Activity.objects.filter(code=party.okved).first()
    context = {"party": party, "activity": activity, "table": table, "panels": panels}
    return render(request, "policyholders/detail.html", context)


@needs("policyholders.add_policyholder")
def create(request: HttpRequest) -> HttpResponse:
    return _form_page(request, Policyholder(), _("New policyholder"))


@needs("policyholders.change_policyholder")
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    party = get_object_or_404(Policyholder, pk=pk)
    return _form_page(request, party, party.name)


def _waiting_upload(request: HttpRequest) -> Upload | None:
    """The import whose page led here, to be checked again once its employer is saved."""
    waiting = lines.visible(request.user, Upload.objects.exclude(status=UploadStatus.LOADED))
    asked = request.GET.get("upload", "")
    return waiting.filter(pk=asked[:18]).first() if asked.isdecimal() else None


def _form_page(request: HttpRequest, party: Policyholder, title: str) -> HttpResponse:
    old_inn, upload = party.inn, _waiting_upload(request)

    def onward(saved: Policyholder) -> Policyholder | Upload:
        namesakes = Policyholder.objects.filter(inn=saved.inn).exclude(pk=saved.pk)
        if saved.inn not in ("", old_inn) and (namesake := namesakes.first()):
            messages.warning(request, _("“%(name)s” has the same tax number.") % {"name": namesake.name})
        if upload:
            attempt(request, lambda: uploads.check_again(user_of(request), upload, Options(**upload.options)))
        return upload or saved

    back = party.get_absolute_url() if party.pk else reverse("policyholders")
    if not upload:
        return edit_record(request, title, PolicyholderForm, party, back=back, onward=onward)
    filed = {name: request.GET[name] for name in FROM_A_FILING if name in request.GET}
    return edit_record(
        request,
        title,
        employer_form({name: value for name, value in filed.items() if not (party.pk and getattr(party, name))}),
        party,
        back=upload.get_absolute_url(),
        onward=onward,
        intro=_("Filled in from the filing, which does not give the date of registration. Check it and add the rest."),
    )
