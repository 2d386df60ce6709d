import django_filters
import django_tables2 as tables
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from calculations.jobs import control
from calculations.models import Job, JobStatus, lines, roles
from calculations.plugins.registry import registry
from calculations.web.context import user_of
from calculations.web.lists import list_page
from calculations.web.pages import attempt, needs
from calculations.web.tables import ListTable, MomentColumn, PersonColumn, StatusColumn, badge


class JobTable(ListTable):
    kind = tables.Column(_("Job"), linkify=True)
    status = StatusColumn()
    author = PersonColumn()
    created_at = MomentColumn()
    finished_at = MomentColumn()

    class Meta(ListTable.Meta):
        pass

    def before_render(self, request: HttpRequest) -> None:
        done = [row.record for row in self.paginated_rows if row.record.is_done]
        self.outcomes: dict[int, tuple[str, str]] = {}
        for plugin in registry.plugins:
            for code, outcomes_of in plugin.job_outcomes.items():
                self.outcomes |= outcomes_of([job.pk for job in done if job.kind == code])

    def render_status(self, value: str, record: Job) -> str:
        return badge(*self.outcomes.get(record.pk, (record.status, value)))

    def value_status(self, value: str) -> str:
        return str(value)

    def render_kind(self, record: Job) -> str:
        return str(record)


class JobFilter(django_filters.FilterSet):
    status = django_filters.ChoiceFilter(label=_("Status"), choices=JobStatus.choices, empty_label=_("All"))


@needs(roles.VIEW)
def job_list(request: HttpRequest) -> HttpResponseBase:
    rows = Job.objects.select_related("author").defer("result").order_by("-id")
    filters = JobFilter(request.GET, lines.visible(request.user, rows))
    empty = _("Nothing has run in the background yet. Annual runs and imports will be listed here.")
    return list_page(request, str(_("Background jobs")), filters, JobTable, empty=str(empty))


@needs(roles.VIEW)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    job = get_object_or_404(Job, pk=pk)
    if url := job.work.url():
        return redirect(url)
    return render(request, "calculations/jobs/detail.html", {"job": job, "title": str(job)})


@needs(roles.VIEW)
def progress(request: HttpRequest, pk: int) -> HttpResponse:
    """Polled by the progress bar. Once the job has ended, the whole page is loaded again."""
    job = get_object_or_404(Job, pk=pk)
    if not job.is_running:
        return HttpResponse(headers={"HX-Refresh": "true"})
    return render(request, "calculations/jobs/bar.html", {"job": job})


@require_POST
@needs(roles.VIEW)
def act(request: HttpRequest, pk: int, action: str) -> HttpResponse:
    job = get_object_or_404(Job, pk=pk)
    attempt(request, lambda: (control.cancel if action == "cancel" else control.resume)(user_of(request), job))
    return redirect(job)
