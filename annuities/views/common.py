from typing import Any

from django import forms
from django.contrib import messages
from django.http import FileResponse, HttpRequest

from annuities.models import Agreement
from annuities.rules.documents.inputs import Inputs
from annuities.selectors import gathering
from calculations.services import issuing
from calculations.views.sheets import unsigned
from calculations.web.context import user_of


def unsigned_pdf(request: HttpRequest, agreement: Agreement, inputs: Inputs, name: str) -> FileResponse:
    sheet = issuing.compose(inputs, author=user_of(request), **gathering.details(agreement))
    return unsigned(sheet, name)


def is_valid(request: HttpRequest, form: forms.Form) -> bool:
    """For a form of one field beside a button, which has no page of its own to show an error on."""
    errors: Any = form.errors
    for name, found in errors.items():
        messages.error(request, f"{form[name].label}: {' '.join(found)}")
    return not errors
