"""The impact test and the renewal run."""

from datetime import date

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.models import Job, roles
from calculations.plugins.parts import Link
from calculations.web.context import user_of
from calculations.web.lists import list_page
from calculations.web.pages import form_page, needs, posted
from tariffs.forms.contracts import ImpactForm, RenewalForm
from tariffs.jobs.impact import ImpactWork, start_impact
from tariffs.jobs.renewal import NOTICE, RenewalWork, start_renewal
from tariffs.models import BookVersion, ImpactRow, Renewal
from tariffs.rules.studies.impact import Impact
from tariffs.selectors.contents import contents_of
from tariffs.selectors.contracts import VIEW_CONTRACTS
from tariffs.tables.lists import RenewalTable, RepricedFilter, RepricedTable
from tariffs.views.books import find_version


@needs(ImpactWork.permission)
def new_impact(request: HttpRequest, pk: int) -> HttpResponse:
    version = find_version(pk)
    return form_page(
        request,
        f"{ImpactWork.name} · {version}",
        ImpactForm(**posted(request), initial={"day": timezone.localdate()}),
        lambda cleaned: start_impact(user_of(request), version, cleaned["day"]),
        back=version.get_absolute_url(),
        button=_("Start the test"),
        intro=_(
            "The book's contracts are priced again on this version, with their own terms and factors. No contract "
            "changes."
        ),
    )


@needs(VIEW_CONTRACTS)
def impact(request: HttpRequest, pk: int) -> HttpResponseBase:
    job = get_object_or_404(Job, pk=pk, kind=ImpactWork.code)
    version, tested = BookVersion.objects.filter(pk=int(job.key)).first(), job.parameters["contents"]
    rows = ImpactRow.objects.filter(job=job).select_related("contract__policyholder").order_by("-distance", "id")
    own = tested["settings"]["currency"]
    impacts = sorted(
        (Impact(*each) for each in (job.result or {}).items()), key=lambda each: (each.currency != own, each.currency)
    )
    return list_page(
        request,
        str(job),
        RepricedFilter(request.GET, rows if job.is_done else rows.none()),
        RepricedTable,
        empty=_("No contracts of this book were in force on that day. Test another day, or import the contracts.")
        if job.is_done
        else _("The results appear when the test has finished."),
        links=[Link(_("Open the version"), version.get_absolute_url())] if version else [],
        template="tariffs/impact.html",
        job=job,
        day=date.fromisoformat(job.parameters["day"]),
        impacts=impacts,
        is_stale=version is not None and contents_of(version) != tested,
    )


@needs(RenewalWork.permission)
def new_renewal(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    return form_page(
        request,
        str(RenewalWork.name),
        RenewalForm(**posted(request), initial={"first": today, "last": today + NOTICE}),
        lambda cleaned: start_renewal(
            user_of(request), cleaned["first"], cleaned["last"], cleaned["book"] and cleaned["book"].pk
        ),
        back=reverse("tariff-renewals"),
        button=_("Make the drafts"),
        intro=_("Each contract that ends in this period, and has no renewal yet, gets a draft quote in your name."),
    )


@needs(VIEW_CONTRACTS)
def renewals(request: HttpRequest) -> HttpResponseBase:
    rows = Renewal.objects.select_related("contract__policyholder", "quote").order_by("-job_id", "contract__end", "id")
    filters = RepricedFilter(request.GET, rows.defer("quote__inputs", "quote__result", "quote__worksheets"))
    jobs = Job.objects.filter(kind=RenewalWork.code).order_by("-id")
    asked = filters.is_valid() and filters.form.cleaned_data["job"]
    return list_page(
        request,
        _("Renewals"),
        filters,
        RenewalTable,
        empty=_("No renewals yet. “Start a renewal run” makes draft quotes for the contracts that are about to end."),
        links=[Link(_("Start a renewal run"), reverse("tariff-renewal-new"), roles.PREPARE)],
        template="tariffs/renewals.html",
        job=(jobs.filter(pk=asked) if asked else jobs).first(),
    )
