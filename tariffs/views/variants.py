"""Quotes side by side."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from calculations.models import Calculation, roles
from calculations.text.presentation import figures_of
from calculations.web.pages import needs
from tariffs.selectors.books import Shelf
from tariffs.selectors.quotes import QUOTE, UNSIGNED, is_outdated, outdated_text, price_today

MOST_VARIANTS = 6


@needs(roles.VIEW)
def compare(request: HttpRequest) -> HttpResponse:
    ids = [pk for pk in request.GET.getlist("quote") if pk.isascii() and pk.isdecimal() and len(pk) < 19]
    quotes = list(Calculation.objects.filter(kind=QUOTE, pk__in=ids[:MOST_VARIANTS]).order_by("pk"))
    columns = [figures_of(quote.worksheet) for quote in quotes]
    sections: dict[str, list[dict[str, object]]] = {}
    for key in dict.fromkeys(key for column in columns for key in column):
        cells = [column.get(key, "—") for column in columns]
        sections.setdefault(key[0], []).append({"label": key[1], "cells": cells, "differs": len(set(cells)) > 1})
    sections.pop(_("Total"), None)  # The premiums head the table.
    shelf = Shelf()
    outdated = [
        (quote, outdated_text(quote, price_today(quote)))
        for quote in quotes
        if quote.status in UNSIGNED and is_outdated(quote, shelf)
    ]
    context = {
        "title": _("Variants side by side"),
        "quotes": quotes,
        "outdated": outdated,
        "sections": sections.items(),
    }
    return render(request, "tariffs/quote/variants.html", context)
