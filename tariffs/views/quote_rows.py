"""Rows that the quote form adds on demand."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from calculations.models import roles
from calculations.web.pages import needs
from tariffs.forms.quote import FactorForm, LineForm, QuoteForm


@require_POST
@needs(roles.PREPARE)
def new_line(request: HttpRequest) -> HttpResponse:
    line = LineForm(QuoteForm(request.POST).book, "lines", None, None)
    return render(request, "tariffs/quote/line.html", {"line": line})


@require_POST
@needs(roles.PREPARE)
def new_factor(request: HttpRequest) -> HttpResponse:
    group, code = request.POST.get("group", "factors"), request.POST.get("code", "")
    row = FactorForm(QuoteForm(request.POST).book, group, None, {"code": code})
    return render(request, "tariffs/quote/factor.html", {"row": row})
