"""The form page and the button that every app's views are made of."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import permission_required
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _

from calculations.models import roles
from calculations.rules.request import Refusal
from calculations.services import records
from calculations.services.common import Conflict
from calculations.text.language import say
from calculations.web.context import user_of
from calculations.web.request_forms import embedded_helper


def needs(permission: str) -> Any:
    return permission_required(permission, raise_exception=True)


def posted(request: HttpRequest) -> dict[str, Any]:
    """A form's arguments: `MyForm(**posted(request))`."""
    return {"data": request.POST, "files": request.FILES} if request.method == "POST" else {}


def next_page(request: HttpRequest) -> str:
    """The `?next=` address, if it is one of this site's."""
    asked = request.GET.get("next", "")
    return asked if asked.startswith("/") and url_has_allowed_host_and_scheme(asked, None) else ""


def revision_of(request: HttpRequest) -> int:
    """The revision that the page showed. One that is missing matches none."""
    revision = request.POST.get("revision", "")
    return int(revision[:9]) if revision.isdecimal() else -1


def attempt(request: HttpRequest, action: Callable[[], Any], done: str = "") -> Any:
    """A button's service call. Says `done` and returns its result, or says why not and returns None."""
    try:
        result = action()
    except Conflict as conflict:
        messages.error(request, str(conflict))
    except Refusal as refusal:
        messages.error(request, "; ".join(dict.fromkeys(say(fault.message) for fault in refusal.faults)))
    else:
        if done:
            messages.success(request, done)
        return result
    return None


def show_faults(form: forms.BaseForm, error: Conflict | Refusal) -> None:
    """Each at its field, or above the form if it has no such field."""
    if isinstance(error, Conflict):
        form.add_error(None, str(error))
        return
    for field, message in dict.fromkeys((fault.field, say(fault.message)) for fault in error.faults):
        form.add_error(field if field in form.fields else None, message)


def form_page(
    request: HttpRequest,
    title: str,
    form: forms.BaseForm,
    save: Callable[[dict[str, Any]], Any],
    *,
    back: str,
    button: str = "",
    done: str = "",
    template: str = "form.html",
    **context: Any,
) -> HttpResponse:
    """`save` gets the cleaned data and may return where to go next. If it refuses, the form keeps what was typed."""
    if form.is_valid():
        try:
            destination = save(form.cleaned_data)
        except (Conflict, Refusal) as error:
            show_faults(form, error)
        else:
            if done:
                messages.success(request, done)
            return redirect(destination or back)
    helper = getattr(form, "helper", None) or embedded_helper(*form.fields)
    context |= {"title": title, "form": form, "helper": helper, "back": back, "button": button or _("Save")}
    return render(request, template, context)


def edit_record(
    request: HttpRequest,
    title: str,
    form_class: type[forms.ModelForm],
    row: Model,
    *,
    back: str,
    onward: Callable[[Any], Any] | None = None,
    deletable: bool = False,
    **context: Any,
) -> HttpResponse:
    """Adds `row` if it is unsaved, and otherwise changes or deletes it. A link's `?next=` says where to return."""
    asked = next_page(request)
    back = asked or back
    user, adding = user_of(request), row._state.adding
    roles.require(user, records.permission(row, "add" if adding else "change"))
    # Taken before the form writes into the row.
    seen = request.POST.get("seen", records.version(row))
    if deletable and not adding and "delete" in request.POST:
        attempt(request, lambda: records.delete(user, row, seen), _("Deleted. The audit log keeps what it held."))
        return redirect(back)

    def save(cleaned: dict[str, Any]) -> Any:
        records.save(user, row, seen)
        destination = onward and onward(row)
        return asked or destination

    context |= {
        "seen": seen,
        "deletable": deletable and not adding and user.has_perm(records.permission(row, "delete")),
    }
    form = form_class(**posted(request), instance=row)
    return form_page(request, title, form, save, back=back, done=_("Saved."), **context)
