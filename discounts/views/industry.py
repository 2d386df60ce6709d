from django.db.models import OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations.models import roles
from calculations.plugins.parts import Link
from calculations.rules.exact import from_units, round_half_up
from calculations.text.language import say
from calculations.views.imports import import_link
from calculations.web.context import user_of
from calculations.web.lists import exported, list_page, paged
from calculations.web.pages import attempt, edit_record, form_page, needs, posted
from discounts.forms.records import IndustryValueForm, YearForm
from discounts.jobs import derivation
from discounts.models import IndustryDraft, IndustryValue
from discounts.rules.assessment import employees
from discounts.rules.editions import Edition
from discounts.rules.reasons import hundredths, three_values
from discounts.selectors import calendar, gathering
from discounts.services import industry
from discounts.tables.register import DraftTable, IndustryFilter, IndustryTable
from discounts.views.register import asked_for
from policyholders.models import Activity


@needs(roles.VIEW)
def value_list(request: HttpRequest) -> HttpResponseBase:
    name = Subquery(Activity.objects.filter(code=OuterRef("okved")).values("name"))
    rows = IndustryValue.objects.annotate(activity=name).order_by("-year", "okved")
    return list_page(
        request,
        _("Industry values"),
        IndustryFilter(request.GET, rows),
        IndustryTable,
        empty=_("No industry values yet. An actuary imports the approved table, or derives a draft from the register."),
        links=[
            import_link("industry_values"),
            Link(_("Derive from the register"), reverse("industry-derive"), derivation.Derivation.permission),
            Link(_("Add"), reverse("industry-value-new"), "discounts.add_industryvalue"),
        ],
        template="discounts/industry_values.html",
        drafts=IndustryDraft.objects.order_by("-id")[:3],
    )


@needs(roles.VIEW)
def value_form(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    new = {"year": calendar.next_year(), **asked_for(request, "year", "okved")}
    value = get_object_or_404(IndustryValue, pk=pk) if pk else IndustryValue(**new)
    back = reverse("industry-values")
    return edit_record(request, _("Industry values"), IndustryValueForm, value, back=back, deletable=True)


@needs(derivation.Derivation.permission)
def derive(request: HttpRequest) -> HttpResponse:
    return form_page(
        request,
        _("Derivation of industry values"),
        YearForm(**posted(request)),
        lambda cleaned: derivation.derive(user_of(request), cleaned["year"], cleaned["as_of"]),
        back=reverse("industry-values"),
        button=_("Start"),
        intro=_("Pools each OKVED code's employers into a draft. Nothing uses the draft until an actuary approves it."),
    )


def _draft_rows(draft: IndustryDraft) -> list[dict[str, object]]:
    derived, approved = industry.derived_values(draft), gathering.industries(draft.year)
    edition = Edition.unpin(draft.job.parameters["edition"])
    return [
        totals
        | {name: from_units(totals[name], 2) for name in ("benefits", "contributions")}
        | {"headcount": round_half_up(employees(totals["headcount"], edition), 2)}
        | dict(zip("abc", map(hundredths, derived.get(code, ())), strict=False))
        | {"okved": code, "approved": say(three_values(approved.get(code, ())))}
        for code, totals in sorted((draft.job.result or {}).items())
    ]


@needs(roles.VIEW)
def draft_detail(request: HttpRequest, pk: int) -> HttpResponseBase:
    draft = get_object_or_404(IndustryDraft, pk=pk)
    table = DraftTable(_draft_rows(draft))
    reviews = draft.job.is_done and not draft.approved_at and request.user.has_perm(industry.APPROVE_DRAFT)
    objections = list(industry.objections(user_of(request), draft)) if reviews else []
    context = {"title": str(draft), "draft": draft, "job": draft.job, "reviews": reviews, "objections": objections}
    return exported(request, str(draft), table) or render(
        request, "discounts/industry_draft.html", context | {"table": paged(request, table)}
    )


@require_POST
@needs(industry.APPROVE_DRAFT)
def approve(request: HttpRequest, pk: int) -> HttpResponse:
    draft = get_object_or_404(IndustryDraft, pk=pk)
    attempt(request, lambda: industry.approve(user_of(request), draft), _("The industry values are approved."))
    return redirect(draft)
