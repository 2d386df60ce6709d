from io import BytesIO
from typing import Any

from django import forms
from django.contrib import messages
from django.http import FileResponse, HttpRequest

from annuities import gathering
from annuities.models import Agreement
from annuities.rules.documents.inputs import Inputs
from calculations.services import issuing
from calculations.views.context import user_of


def unsigned_pdf(request: HttpRequest, agreement: Agreement, inputs: Inputs, name: str) -> FileResponse:
    from calculations.sheets.rendering import render_sheet  # Late: WeasyPrint is slow to load.

    sheet = issuing.compose(inputs, author=user_of(request), **gathering.details(agreement))
    return FileResponse(BytesIO(render_sheet(sheet)), filename=f"{name}.pdf")


def is_valid(request: HttpRequest, form: forms.Form) -> bool:
    """For a form of one field beside a button, which has no page of its own to show an error on."""
    errors: Any = form.errors
    for name, found in errors.items():
        messages.error(request, f"{form[name].label}: {' '.join(found)}")
    return not errors
