"""Leaving a case out, and recording a court's ruling."""

from typing import cast

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from calculations.models import roles
from calculations.web.context import user_of
from calculations.web.lists import list_page
from calculations.web.pages import form_page, needs, posted
from discounts.forms.notices import CourtRulingForm, ExclusionForm
from discounts.models import Case
from discounts.selectors import notices
from discounts.services import courts, exclusions
from discounts.tables.disputes import ExclusionFilter, ExclusionTable, listed_exclusions


@needs(roles.VIEW)
def exclusion_list(request: HttpRequest) -> HttpResponseBase:
    empty = _("No case is left out. Propose it on the case's page.")
    filters = ExclusionFilter(request.GET, listed_exclusions())
    return list_page(request, _("Cases left out"), filters, ExclusionTable, empty=empty)


@needs(roles.PREPARE)
def leave_out(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    return form_page(
        request,
        _("Leave case %(case)s out of the calculation") % {"case": case},
        ExclusionForm(**posted(request)),
        lambda cleaned: exclusions.propose(user_of(request), case, cleaned["ground"]),
        back=case.get_absolute_url(),
        button=_("Submit for approval"),
        done=_("Submitted for approval."),
        intro=_("Once a colleague approves this, neither the case nor its payments count towards the tariff."),
    )


@needs(roles.PREPARE)
def record_ruling(request: HttpRequest, pk: int) -> HttpResponse:
    sheet = get_object_or_404(notices.listed(), pk=pk)
    return form_page(
        request,
        _("A court's ruling on %(number)s") % {"number": sheet},
        CourtRulingForm(**posted(request)),
        lambda cleaned: courts.propose(user_of(request), sheet, cast(courts.Ruled, cleaned)),
        back=sheet.get_absolute_url(),
        button=_("Submit for approval"),
        done=_("Submitted for approval."),
        intro=_("Record a ruling once it has taken legal effect. When approved, an annulment ends the sheet's force."),
    )
