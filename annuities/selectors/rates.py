"""The stored series of rates."""

from datetime import date
from decimal import Decimal

from annuities.models import RateSeries
from annuities.rules.schedule import Basis
from annuities.rules.series import Rate, Series
from calculations.models import Calculation


def stored_series(basis: Basis) -> dict[str, Series]:
    rows = RateSeries.objects.filter(basis=basis).prefetch_related("rates")
    return {row.code: series for row in rows if (series := row.for_rules()).rates}


def as_calculated(calculation: Calculation) -> Series:
    """The stored rates that a typed calculation used, as they were then."""
    reference = calculation.reference
    used = tuple(Rate(date.fromisoformat(rate["from"]), Decimal(rate["percent"])) for rate in reference["rates"])
    return Series(calculation.inputs["series"], used, date.fromisoformat(reference["known_through"]))
