"""The advice beside a base rate."""

from calculations.models import Calculation
from calculations.plugins.parts import Panel
from calculations.rules.request import Reader
from tariffs.rules.studies.base_rate import read_margins, read_statistics
from tariffs.rules.studies.promise import promise_advice


def of_base_rate(calculation: Calculation) -> list[Panel]:
    reader = Reader(calculation.inputs)
    advice = promise_advice(read_statistics(reader), read_margins(reader))
    return [Panel("tariffs/panels/promise.html", {"advice": advice}, aside=True)]
