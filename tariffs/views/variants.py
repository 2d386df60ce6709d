"""Quotes side by side."""

from collections.abc import Iterable

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from calculations.models import Calculation, roles
from calculations.text.presentation import figures_of
from calculations.web.pages import needs
from tariffs.selectors.books import Shelf
from tariffs.selectors.quotes import QUOTE, UNSIGNED, is_outdated, outdated_text, price_today

MOST_VARIANTS = 6
#: A row's section, label and repeat.
_Key = tuple[str, str, int]


def _merged(columns: Iterable[Iterable[_Key]]) -> list[_Key]:
    """Every column's rows. One that only a later column has follows the row that it follows there."""
    keys: list[_Key] = []
    for column in columns:
        at = 0
        for key in column:
            if key not in keys:
                keys.insert(at, key)
            at = keys.index(key) + 1
    return keys


@needs(roles.VIEW)
def compare(request: HttpRequest) -> HttpResponse:
    ids = [pk for pk in request.GET.getlist("quote") if pk.isascii() and pk.isdecimal() and len(pk) < 19]
    quotes = list(Calculation.objects.filter(kind=QUOTE, pk__in=ids[:MOST_VARIANTS]).order_by("pk"))
    columns = [figures_of(quote.worksheet) for quote in quotes]
    sections: dict[str, list[dict[str, object]]] = {}
    for key in _merged(columns):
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
