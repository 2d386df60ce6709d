from annuities.models import RateSeries
from annuities.rules.schedule import Basis
from annuities.rules.series import Series


def stored_series(basis: Basis) -> dict[str, Series]:
    rows = RateSeries.objects.filter(basis=basis).prefetch_related("rates")
    return {row.code: series for row in rows if (series := row.for_rules()).rates}
