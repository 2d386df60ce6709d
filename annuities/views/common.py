from typing import Any

from django import forms
from django.contrib import messages
from django.http import FileResponse, HttpRequest

from annuities.models import Agreement
from annuities.rules.documents.inputs import Inputs
from annuities.services import sheets
from calculations.models.party import Party
from calculations.views.sheets import unsigned
from calculations.web.context import user_of


def unsigned_pdf(
    request: HttpRequest, agreement: Agreement, inputs: Inputs, name: str, payee: Party | None = None
) -> FileResponse:
    return unsigned(sheets.compose(user_of(request), agreement, inputs, payee), name)


def is_valid(request: HttpRequest, form: forms.Form) -> bool:
    """For a form of one field beside a button, which has no page of its own to show an error on."""
    errors: Any = form.errors
    for name, found in errors.items():
        messages.error(request, f"{form[name].label}: {' '.join(found)}")
    return not errors
