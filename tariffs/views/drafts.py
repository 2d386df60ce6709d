"""Editing a draft version."""

from typing import Any

from django.contrib import messages
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations.web.context import user_of
from calculations.web.pages import attempt, edit_record, needs, posted
from tariffs.forms.books import BandRows, BookForm, CurrencyRows, FactorEntryForm, RiskForm, ScaleRows, SettingsForm
from tariffs.models import Book, BookVersion, Factor, Risk
from tariffs.selectors.contents import contents_of, fingerprint
from tariffs.services import versions
from tariffs.views.books import find_version
from tariffs.views.editing import rows_page


@needs("tariffs.add_book")
def new_book(request: HttpRequest) -> HttpResponse:
    book, version = Book(), BookVersion(starts_on=timezone.localdate())
    forms = [BookForm(**posted(request), instance=book), SettingsForm(**posted(request), instance=version)]
    return rows_page(
        request,
        _("New tariff book"),
        forms,
        [],
        lambda saved, deleted: versions.create_product(user_of(request), book, version),
        back=reverse("tariff-books"),
        intro=_(
            "This makes its first draft. Risks, factors, currencies and a term scale are added on the draft's page."
        ),
    )


@needs("tariffs.change_book")
def rename_book(request: HttpRequest, pk: int) -> HttpResponse:
    book = get_object_or_404(Book, pk=pk)
    return edit_record(request, str(book), BookForm, book, back=f"{reverse('tariff-books')}?book={pk}")


def _edit(
    request: HttpRequest,
    version: BookVersion,
    title: str,
    form_class: Any,
    row: Model,
    tables: list[Any],
    **context: Any,
) -> HttpResponse:
    user, back = user_of(request), version.get_absolute_url()
    if version.is_approved and request.method != "POST":
        messages.error(request, _("An approved version cannot be changed. Copy it into a new draft."))
        return redirect(back)
    seen = request.POST.get("seen") or fingerprint(contents_of(version))
    deletable = row is not version and row.pk is not None
    if deletable and "delete" in request.POST:
        attempt(
            request,
            lambda: versions.edit_draft(user, version, seen, deleted=[row]),
            _("Deleted. The audit log keeps what it held."),
        )
        return redirect(back)
    return rows_page(
        request,
        f"{title} · {version}",
        [form_class(**posted(request), instance=row)],
        [table(**posted(request), instance=row) for table in tables],
        lambda saved, deleted: versions.edit_draft(user, version, seen, [row, *saved], deleted),
        back=back,
        again=lambda: reverse("tariff-factor", args=[version.pk, row.pk]) if isinstance(row, Factor) else request.path,
        seen=seen,
        deletable=deletable,
        **context,
    )


@needs(versions.CHANGE_VERSION)
def settings(request: HttpRequest, pk: int) -> HttpResponse:
    version = find_version(pk)
    return _edit(request, version, _("Terms of the book"), SettingsForm, version, [CurrencyRows, ScaleRows])


@needs(versions.CHANGE_VERSION)
def risk(request: HttpRequest, pk: int, row: int | None = None) -> HttpResponse:
    version = find_version(pk)
    entry = Risk(version=version) if row is None else get_object_or_404(version.risks, pk=row)
    return _edit(request, version, _("Risk"), RiskForm, entry, [])


@needs(versions.CHANGE_VERSION)
def factor(request: HttpRequest, pk: int, row: int | None = None) -> HttpResponse:
    version = find_version(pk)
    entry = Factor(version=version) if row is None else get_object_or_404(version.factors, pk=row)
    intro = _(
        "A plain factor has one corridor, with no keys. A banded one has a row for each band; an empty key is an open"
        " end."
    )
    return _edit(request, version, _("Factor"), FactorEntryForm, entry, [BandRows], intro=intro)


@require_POST
@needs("tariffs.delete_bookversion")
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    version, seen = find_version(pk), request.POST.get("seen", "")
    attempt(
        request,
        lambda: versions.delete_draft(user_of(request), version, seen),
        _("Deleted. The audit log keeps what it held."),
    )
    return redirect("tariff-books")
