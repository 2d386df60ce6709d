from datetime import date
from decimal import Decimal
from pathlib import Path

from annuities.models import REFINANCING, Rate, RateSeries
from annuities.rules.schedule import Basis
from calculations.operations.installation import shipped_rows


def load() -> None:
    if RateSeries.objects.exists():
        return
    series = RateSeries.objects.create(
        code=REFINANCING,
        basis=Basis.REFINANCING,
        name_ru="Ставка рефинансирования НБ РБ",
        name_en="Refinancing rate of the National Bank of Belarus",
        source="Национальный банк Республики Беларусь",
        known_through=date(2025, 8, 31),
    )
    Rate.objects.bulk_create(
        Rate(series=series, starts_on=date.fromisoformat(row["from"]), percent=Decimal(row["percent"]))
        for row in shipped_rows(Path(__file__).parents[1] / "data" / "refinancing_rates.csv")
    )
