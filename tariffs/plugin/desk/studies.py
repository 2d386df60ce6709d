"""The advice beside an actuary's calculation."""

from django.http import HttpRequest
from django.utils.translation import gettext as _

from calculations.models import Calculation
from calculations.plugins.parts import Panel
from calculations.rules.text import Shown
from calculations.services import answers


def advice_panels(advice: list[Shown], title: str = "") -> list[Panel]:
    context = {"title": title or _("Does the rate keep its promise?"), "advice": advice}
    return [Panel("tariffs/panels/promise.html", context, aside=True)] if advice else []


def of_base_rate(calculation: Calculation) -> list[Panel]:
    title = "" if "load_percent" in calculation.inputs else _("Worth knowing")
    return advice_panels(answers.calculate(calculation.inputs).advice, title)


def of_study(request: HttpRequest, calculation: Calculation) -> list[Panel]:
    return of_base_rate(calculation)
