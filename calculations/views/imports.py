"""One set of pages for every kind of table."""

import csv
import io
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import django_filters
import django_tables2 as tables
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from calculations.files import exports
from calculations.imports import round_trip, uploads
from calculations.imports.columns import Number
from calculations.imports.findings import ImportReport, Sort
from calculations.imports.forms import LayoutForm, UploadForm
from calculations.imports.importer import Importer
from calculations.imports.loading import idle_importer
from calculations.models import Upload, UploadStatus, lines, roles
from calculations.plugins.parts import Link
from calculations.plugins.registry import registry
from calculations.web.context import user_of
from calculations.web.lists import list_page
from calculations.web.pages import attempt, form_page, needs, posted
from calculations.web.tables import FigureColumn, ListTable, MomentColumn, PersonColumn, StatusColumn, drop_choices

may_import = needs(uploads.ImportWork.permission)


def import_link(code: str) -> Link:
    """The button that a list page offers."""
    return Link(_("Import a file"), reverse("import-new", args=[code]), registry.importers[code].permission)


class _CountColumn(FigureColumn):
    """Empty for a file that could not be read at all, whose rows nobody has counted."""

    def __init__(self, heading: Any, count: str) -> None:
        super().__init__(heading, accessor=f"report__{count}", orderable=False)

    def value(self, value: int, record: Upload) -> int | None:  # type: ignore[override]
        return None if record.report["problem"] else value

    def render(self, value: int, record: Upload) -> str:  # type: ignore[override]
        return "—" if record.report["problem"] else super().render(value)


class UploadTable(ListTable):
    name = tables.Column(linkify=True)
    table_name = tables.Column(gettext_lazy("Table"), order_by="kind")
    status = StatusColumn()
    added = _CountColumn(gettext_lazy("New"), "added")
    changed = _CountColumn(gettext_lazy("Replaced"), "changed")
    bad = _CountColumn(gettext_lazy("With faults"), "bad")
    author = PersonColumn()
    created_at = MomentColumn()

    class Meta(ListTable.Meta):
        pass


def _kind_choices() -> list[tuple[str, Any]]:
    return [(code, kind.name) for code, kind in registry.importers.items()]


class UploadFilter(django_filters.FilterSet):
    kind = django_filters.ChoiceFilter(label=gettext_lazy("Table"), choices=_kind_choices)
    status = django_filters.ChoiceFilter(label=gettext_lazy("Status"), choices=UploadStatus.choices)


def _importer(code: str) -> Importer:
    if code not in registry.importers:
        raise Http404
    return idle_importer(registry.importers[code])


@needs(roles.VIEW)
def import_list(request: HttpRequest) -> HttpResponseBase:
    rows = lines.visible(request.user, Upload.objects.select_related("author").order_by("-id"))
    filters = UploadFilter(request.GET, rows)
    drop_choices(filters, "kind", lines.closed_codes(request.user, "importers"))
    links = [Link(_("Import a file"), reverse("import-choose"), uploads.ImportWork.permission)]
    empty = _("No file has been imported yet. “Import a file” lists the tables and their templates.")
    return list_page(request, _("Imports"), filters, UploadTable, empty=empty, links=links)


@may_import
def choose(request: HttpRequest) -> HttpResponse:
    closed = lines.closed_codes(request.user, "importers")
    known = (kind for code, kind in registry.importers.items() if code not in closed)
    allowed = [kind for kind in known if request.user.has_perm(kind.permission)]
    offered = [{"code": kind.code, "name": kind.name, "description": kind.description} for kind in allowed]
    return render(request, "calculations/imports/choose.html", {"title": _("Import a file"), "offered": offered})


@may_import
def new(request: HttpRequest, code: str) -> HttpResponseBase:
    importer, user = _importer(code), user_of(request)
    roles.require(user, importer.permission)
    if importer.exported_model and (asked := request.GET.get("export", "")) in round_trip.FORMATS:
        return round_trip.response(type(importer), asked)
    return form_page(
        request,
        _("Import: %(table)s") % {"table": importer.name},
        UploadForm(**posted(request)),
        lambda cleaned: uploads.receive(user, code, cleaned["file"]),
        back=reverse("imports"),
        button=_("Check the file"),
        template="calculations/imports/new.html",
        intro=importer.description,
        importer=importer,
    )


@needs(roles.VIEW)
def template(request: HttpRequest, code: str) -> HttpResponseBase:
    return exports.workbook_response(code, _importer(code).fill_template)


@needs(roles.VIEW)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    return _page(request, get_object_or_404(Upload, pk=pk))


def _page(request: HttpRequest, upload: Upload, form: LayoutForm | None = None) -> HttpResponse:
    importer = _importer(upload.kind)
    ready = upload.status not in (UploadStatus.CHECKING, UploadStatus.LOADING)
    is_loaded = upload.status == UploadStatus.LOADED
    may_act = ready and not is_loaded and request.user.has_perm(importer.permission)
    is_matched = upload.report.get("headings") and not upload.report.get("fixed_layout")
    context = {
        "title": str(upload),
        "upload": upload,
        "job": upload.job,
        "report": upload.report if ready else None,
        "importer": importer,
        **_preview(importer, upload.report),
        "totals": [total | {"amount": Decimal(total["amount"])} for total in upload.report.get("totals", ())],
        "is_loaded": is_loaded,
        "may_act": may_act,
        "good": sum(upload.report.get(name, 0) for name in ("added", "changed")),
        "form": form or (LayoutForm(importer.columns, upload.report) if may_act and is_matched else None),
    }
    return render(request, "calculations/imports/detail.html", context)


def _preview(importer: Importer, report: ImportReport) -> dict[str, object]:
    """Without the columns that the file lacks and that stay empty. A stored row begins with its number."""
    known = {column.name: column for column in importer.columns}
    rows = report.get("preview", [])
    stored = zip(report.get("preview_columns", known), *(row[1:] for row in rows), strict=False)
    kept = {
        at: known[name]
        for at, (name, *cells) in enumerate(stored, start=1)
        if cells and name in known and (name in report["positions"] or set(cells) != {"—"})
    }
    return {
        "preview_columns": kept.values(),
        "preview": [(row[0], [(row[at], isinstance(column, Number)) for at, column in kept.items()]) for row in rows],
    }


@require_POST
@may_import
def change_layout(request: HttpRequest, pk: int) -> HttpResponse:
    upload = get_object_or_404(Upload.objects.exclude(report={}), pk=pk)
    form = LayoutForm(_importer(upload.kind).columns, upload.report, request.POST)
    if not form.is_valid():
        return _page(request, upload, form)
    attempt(request, lambda: uploads.check_again(user_of(request), upload, form.options()))
    return redirect(upload)


@require_POST
@may_import
def confirm(request: HttpRequest, pk: int) -> HttpResponse:
    upload = get_object_or_404(Upload, pk=pk)
    agreed = request.POST.get("agreed", "")
    if upload.report.get("question_count") and not agreed and upload.status != UploadStatus.LOADED:
        messages.error(request, _("Nothing was written. Read the changes that need your agreement, and tick the box."))
    elif agreed.isalnum() or not agreed:
        attempt(request, lambda: uploads.confirm(user_of(request), upload, "good_rows_only" in request.POST, agreed))
    return redirect(upload)


@needs(roles.VIEW)
def findings(request: HttpRequest, pk: int) -> HttpResponseBase:
    upload = get_object_or_404(Upload.objects.exclude(findings=""), pk=pk)
    titles = {
        Sort.FAULT: _("Faults"),
        Sort.NOTE: _("Repairs and notes"),
        Sort.CHANGE: _("Replaced") if upload.status == UploadStatus.LOADED else _("To be replaced"),
        Sort.QUESTION: _("To agree to"),
    }

    def rows(wanted: Sort) -> Iterator[list[Any]]:
        with upload.findings.storage.open(str(upload.findings.name), "rb") as stored:
            for sort, row, *rest in csv.reader(io.TextIOWrapper(stored, "utf-8", newline="")):
                if sort == wanted:
                    yield [int(row) if row else None, *rest]

    def fill(workbook: exports.Workbook) -> None:
        for sort, title in titles.items():
            workbook.add_table(title, [_("Row"), _("Column"), _("Value"), _("Reason")], rows(sort))

    return exports.workbook_response(f"import-{upload.pk}", fill)
