"""The impact test."""

from datetime import date

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.models import Job
from calculations.plugins.parts import Link
from calculations.web.context import user_of
from calculations.web.lists import list_page
from calculations.web.pages import form_page, needs, posted
from tariffs.forms.impact import ImpactForm
from tariffs.jobs.impact import ImpactWork, start_impact
from tariffs.models import BookVersion, ImpactRow
from tariffs.rules.books.earlier import completed
from tariffs.rules.studies.impact import Impact
from tariffs.selectors.contents import contents_of
from tariffs.selectors.contracts import VIEW_CONTRACTS
from tariffs.tables.impact import RepricedFilter, RepricedTable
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
    is_stale = version is None or contents_of(version) != completed(tested)
    return list_page(
        request,
        # The title also names an export, which has no other place for the warning.
        f"{job} ({_('Out of date').lower()})" if is_stale else str(job),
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
        is_stale=is_stale,
    )
