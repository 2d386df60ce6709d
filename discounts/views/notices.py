"""Notices on their way out: the list, the archive for the post room, and the record of dispatch."""

import re
import unicodedata
from collections.abc import Iterator
from io import BytesIO
from typing import cast

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django_tables2.rows import BoundRow

from calculations.files import exports
from calculations.models import Calculation, roles
from calculations.plugins.parts import Link
from calculations.text.language import say
from calculations.web.context import user_of
from calculations.web.lists import chosen, list_page
from calculations.web.pages import form_page, needs, posted
from discounts.forms.notices import DispatchForm, ToldForm
from discounts.forms.records import ReasonForm
from discounts.models import Run, Wording
from discounts.selectors import notices
from discounts.selectors.notices import Mailing
from discounts.services import dispatch
from discounts.tables.notices import NoticeFilter, NoticeTable

#: With the numbers and a folder or two, a path still fits Windows' 260 characters and Linux's 255 bytes.
LONGEST_NAME_BYTES = 140


@needs(roles.VIEW)
def notice_list(request: HttpRequest) -> HttpResponseBase:
    filters = NoticeFilter(request.GET, notices.listed())
    editor = "admin:discounts_wording_changelist" if Wording.objects.exists() else "admin:discounts_wording_add"
    links = [
        Link(_("Notices and mailing list, ZIP"), f"{reverse('notices-archive')}?{request.GET.urlencode()}"),
        Link(_("Wording of notices"), reverse(editor), "discounts.change_wording"),
    ]
    empty = _("No notices yet. Each signed decision or refusal appears here, to be sent to its employer.")
    return list_page(request, _("Notices"), filters, NoticeTable, empty=empty, links=links)


@needs(roles.VIEW)
def archive(request: HttpRequest) -> HttpResponseBase:
    """Of the list's rows, only those in force: whatever is in the archive may be put in the post."""
    rows = notices.in_state(chosen(NoticeFilter(request.GET, notices.listed())), Mailing.UNSENT, Mailing.SENT)
    return exports.zip_response("notices", _archived(rows.select_related("sheet").order_by("id")))


def _archived(rows: QuerySet[Calculation]) -> Iterator[tuple[str, bytes]]:
    table = NoticeTable([])
    columns = list(table.columns.iterall())
    title, headings = _("Mailing list"), [*(str(column.header) for column in columns), _("File")]
    lines = []
    for notice in rows.iterator(500):
        numbered, content = notice.sheet.for_archive()
        employer = notice.policyholder
        assert employer is not None
        name = " ".join(filter(None, [_file_name(employer.name), _file_name(employer.inn), numbered]))
        row = BoundRow(notice, table)
        lines.append([*(row.get_cell_value(column.name) for column in columns), name])
        yield name, content
    workbook = exports.Workbook(target := BytesIO())
    workbook.add_table(title, headings, lines)
    workbook.close()
    yield f"{title}.xlsx", target.getvalue()


def _file_name(name: str) -> str:
    """Letters, digits and hyphens only, so that no name is a path, a device or an option."""
    words = re.findall(r"[^\W_]+(?:-[^\W_]+)*", unicodedata.normalize("NFC", name))
    return " ".join(words).encode()[:LONGEST_NAME_BYTES].decode(errors="ignore").strip()


def _notice(pk: int) -> Calculation:
    return get_object_or_404(notices.listed(), pk=pk)


@needs(roles.PREPARE)
def record(request: HttpRequest, pk: int) -> HttpResponse:
    sheet = _notice(pk)
    return form_page(
        request,
        _("Dispatch of notice %(number)s") % {"number": sheet},
        DispatchForm(**posted(request)),
        lambda cleaned: dispatch.record(user_of(request), sheet, cast(dispatch.Sending, cleaned)),
        back=sheet.get_absolute_url(),
        button=_("Record the dispatch"),
        done=_("The dispatch is recorded."),
        intro=str(sheet.named_policyholder),
    )


@needs(roles.PREPARE)
def record_run(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run.objects.defer("pinned", "totals"), pk=pk)

    def save(cleaned: object) -> None:
        count = dispatch.record_run(user_of(request), run, cast(dispatch.Sending, cleaned))
        done = ngettext("%(count)s notice is recorded as sent.", "%(count)s notices are recorded as sent.", count)
        messages.success(request, done % {"count": say(count)})

    return form_page(
        request,
        _("Dispatch of notices: %(run)s") % {"run": run},
        DispatchForm(**posted(request)),
        save,
        back=run.get_absolute_url(),
        button=_("Record the dispatch"),
        intro=_("For each notice of the run that has no record of dispatch and was in force on that day."),
    )


@needs(roles.PREPARE)
def record_told(request: HttpRequest, pk: int) -> HttpResponse:
    sheet = _notice(pk)
    return form_page(
        request,
        _("The employer was told that %(number)s is no longer in force") % {"number": sheet},
        ToldForm(**posted(request)),
        lambda cleaned: dispatch.record_told(user_of(request), sheet, cleaned["told_on"]),
        back=sheet.get_absolute_url(),
        done=_("Saved."),
    )


@needs(roles.PREPARE)
def take_back(request: HttpRequest, pk: int) -> HttpResponse:
    sheet = _notice(pk)
    return form_page(
        request,
        _("Take back the record of dispatch"),
        ReasonForm(**posted(request)),
        lambda cleaned: dispatch.take_back(user_of(request), sheet, cleaned["reason"]),
        back=sheet.get_absolute_url(),
        done=_("Saved."),
        intro=_("If it was a mistake, or the letter came back. The audit log keeps what was recorded."),
    )
