"""This line's part of the shared pages: a calculation's, a policyholder's, the desk and the search."""

from django.http import HttpRequest

from calculations.models import Calculation
from calculations.plugins.parts import Panel
from tariffs.plugin.desk.books import of_justification
from tariffs.plugin.desk.quotes import of_quote
from tariffs.plugin.desk.studies import of_base_rate
from tariffs.rules.books import justification
from tariffs.selectors.quotes import QUOTE

_PANELS = {QUOTE: of_quote, "tariff": of_base_rate, justification.KIND: of_justification}


def of_calculation(request: HttpRequest, calculation: Calculation) -> list[Panel]:
    return _PANELS[calculation.kind](calculation) if calculation.kind in _PANELS else []
