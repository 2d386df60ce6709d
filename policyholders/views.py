from django.contrib import messages
from django.contrib.auth.decorators import permission_required
from django.db.models import Q
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from calculations import selectors
from calculations.tables import CalculationTable
from calculations.views.lists import filtered, paged
from policyholders.forms import PolicyholderForm
from policyholders.models import Policyholder
from policyholders.tables import PolicyholderFilter, PolicyholderTable, search

LOOKUP_ROWS = 20

may_view = permission_required("policyholders.view_policyholder", raise_exception=True)


@may_view
def policyholder_list(request: HttpRequest) -> HttpResponse:
    context = filtered(request, PolicyholderFilter(request.GET, search("")), PolicyholderTable)
    return render(request, "policyholders/list.html", context | {"title": _("Policyholders")})


@may_view
def lookup(request: HttpRequest) -> JsonResponse:
    rows = search(request.GET.get("q", ""))[:LOOKUP_ROWS]
    return JsonResponse({"results": [{"value": row.pk, "text": str(row), "detail": row.reg_number} for row in rows]})


@may_view
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    party = get_object_or_404(Policyholder, pk=pk)
    calculations = selectors.listed().filter(Q(policyholder=party) | Q(beneficiary=party))
    table = paged(request, CalculationTable(calculations, exclude=("policyholder",)))
    return render(request, "policyholders/detail.html", {"party": party, "table": table})


@permission_required("policyholders.add_policyholder", raise_exception=True)
def create(request: HttpRequest) -> HttpResponse:
    return _form_page(request, None, _("New policyholder"))


@permission_required("policyholders.change_policyholder", raise_exception=True)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    party = get_object_or_404(Policyholder, pk=pk)
    return _form_page(request, party, party.name)


def _form_page(request: HttpRequest, party: Policyholder | None, title: str) -> HttpResponse:
    form = PolicyholderForm(request.POST if request.method == "POST" else None, instance=party)
    if not form.is_valid():
        return render(request, "policyholders/form.html", {"form": form, "title": title, "party": party})
    saved = form.save()
    messages.success(request, _("The policyholder is saved."))
    namesake = Policyholder.objects.filter(inn=saved.inn).exclude(pk=saved.pk).first() if saved.inn else None
    if namesake and "inn" in form.changed_data:
        messages.warning(request, _("“%(name)s” has the same tax number.") % {"name": namesake.name})
    return redirect(saved)
