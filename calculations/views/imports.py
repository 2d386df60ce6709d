"""One set of pages for every kind of table."""

import csv
import io
from collections.abc import Iterator
from typing import Any

import django_filters
import django_tables2 as tables
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from calculations.files import exports
from calculations.imports import uploads
from calculations.imports.findings import Sort
from calculations.imports.forms import LayoutForm, UploadForm
from calculations.imports.importer import Importer, heading_of
from calculations.imports.loading import Load
from calculations.imports.tables import Options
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


class UploadTable(ListTable):
    name = tables.Column(linkify=True)
    table_name = tables.Column(gettext_lazy("Table"), order_by="kind")
    status = StatusColumn()
    added = FigureColumn(gettext_lazy("New"), accessor="report__added", orderable=False)
    changed = FigureColumn(gettext_lazy("Replaced"), accessor="report__changed", orderable=False)
    bad = FigureColumn(gettext_lazy("With faults"), accessor="report__bad", orderable=False)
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
    load = Load(registry.importers[code], None, Options())
    load.close()
    return load.importer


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
def new(request: HttpRequest, code: str) -> HttpResponse:
    importer, user = _importer(code), user_of(request)
    roles.require(user, importer.permission)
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
    may_act = ready and upload.status != UploadStatus.LOADED and request.user.has_perm(importer.permission)
    context = {
        "title": str(upload),
        "upload": upload,
        "job": upload.job,
        "report": upload.report if ready else None,
        "importer": importer,
        "headings": [heading_of(column) for column in importer.columns],
        "may_act": may_act,
        "good": sum(upload.report.get(name, 0) for name in ("added", "changed")),
        "form": form
        or (LayoutForm(importer.columns, upload.report) if may_act and upload.report["headings"] else None),
    }
    return render(request, "calculations/imports/detail.html", context)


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
    attempt(request, lambda: uploads.confirm(user_of(request), upload, "good_rows_only" in request.POST))
    return redirect(upload)


@needs(roles.VIEW)
def findings(request: HttpRequest, pk: int) -> HttpResponseBase:
    upload = get_object_or_404(Upload.objects.exclude(findings=""), pk=pk)
    titles = {Sort.FAULT: _("Faults"), Sort.NOTE: _("Repairs and notes"), Sort.CHANGE: _("Replaced")}

    def rows(wanted: Sort) -> Iterator[list[Any]]:
        with upload.findings.storage.open(str(upload.findings.name), "rb") as stored:
            for sort, row, *rest in csv.reader(io.TextIOWrapper(stored, "utf-8", newline="")):
                if sort == wanted:
                    yield [int(row) if row else None, *rest]

    def fill(workbook: exports.Workbook) -> None:
        for sort, title in titles.items():
            workbook.add_table(title, [_("Row"), _("Column"), _("Value"), _("Reason")], rows(sort))

    return exports.workbook_response(f"import-{upload.pk}", fill)
