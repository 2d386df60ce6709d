"""Quotes side by side."""

from collections import Counter
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from calculations import roles
from calculations.models import Calculation
from calculations.views.pages import needs
from tariffs.selectors.quotes import QUOTE

MOST_VARIANTS = 6


def _figures(quote: Calculation) -> dict[tuple[str, str, int], str]:
    """By section, label and repeat. A line's section is its risk, so lines match in any order."""
    worksheet, seen, figures = quote.worksheet, Counter[tuple[str, str]](), {}
    entries = [(_("Inputs"), given["label"], given["display"]) for given in worksheet["givens"]]
    for step in worksheet["steps"]:
        section = step["section"].partition(". ")[2] if step["key"].startswith("lines.") else step["section"]
        band = f" · {step['numbers']}" if "factors." in step["key"] and step["numbers"] else ""
        entries.append((section, step["label"], step["display"] + band))
    for section, label, shown in entries:
        seen[section, label] += 1
        figures[section, label, seen[section, label]] = shown
    return figures


@needs(roles.VIEW)
def compare(request: HttpRequest) -> HttpResponse:
    ids = [pk for pk in request.GET.getlist("quote") if pk.isascii() and pk.isdecimal() and len(pk) < 19]
    quotes = list(Calculation.objects.filter(kind=QUOTE, pk__in=ids[:MOST_VARIANTS]).order_by("pk"))
    columns = [_figures(quote) for quote in quotes]
    sections: dict[str, list[dict[str, Any]]] = {}
    for key in dict.fromkeys(key for column in columns for key in column):
        cells = [column.get(key, "—") for column in columns]
        sections.setdefault(key[0], []).append({"label": key[1], "cells": cells, "differs": len(set(cells)) > 1})
    sections.pop(_("Total"), None)  # The premiums head the table.
    context = {"title": _("Variants side by side"), "quotes": quotes, "sections": sections.items()}
    return render(request, "tariffs/quote/variants.html", context)
