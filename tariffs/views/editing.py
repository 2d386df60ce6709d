"""A record's form together with tables of its rows."""

from collections.abc import Callable, Sequence
from typing import Any

from django.contrib import messages
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from calculations.rules.request import Refusal
from calculations.services.common import Conflict
from calculations.web.pages import show_faults

Save = Callable[[list[Model], list[Model]], Any]


def rows_page(
    request: HttpRequest,
    title: str,
    forms: Sequence[Any],
    tables: Sequence[Any],
    save: Save,
    *,
    back: str,
    again: Callable[[], str] | None = None,
    **context: Any,
) -> HttpResponse:
    """`save` gets the rows to store and those to delete, and may return where to go next.

    `again` gives the saved record's own page, for those who need more empty rows.
    """
    validity = [part.is_valid() for part in (*forms, *tables)]
    if all(validity):
        changes = [table.changes() for table in tables]
        saved, deleted = ([row for change in changes for row in change[side]] for side in (0, 1))
        new = [row for row in (*(form.instance for form in forms), *saved) if row._state.adding]
        try:
            destination = save(saved, deleted)
        except (Conflict, Refusal) as error:
            show_faults(forms[0], error)
            for row in new:  # Their inserts were rolled back.
                row.pk = None
        else:
            messages.success(request, _("Saved."))
            return redirect(again() if again and "more" in request.POST else destination or back)
    context |= {"title": title, "forms": forms, "tables": tables, "back": back, "refused": request.method == "POST"}
    return render(request, "tariffs/rows_form.html", context)
