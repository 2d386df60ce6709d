"""The shipped editions and risk classes. Sources, and what is unchecked: docs/discounts.md."""

from datetime import date
from decimal import Decimal
from pathlib import Path

from calculations.operations.installation import shipped_rows
from discounts.models import Edition, RiskClass

ORDER_RU = "Приказ Минтруда России от 01.08.2012 № 39н"
ORDER_EN = "Ministry of Labour order 39н of 1 August 2012"


def _edition(code: str, starts_on: date, amended_by: str = "", **provisions: object) -> Edition:
    return Edition(
        code=code,
        starts_on=starts_on,
        citation_ru=f"{ORDER_RU} в редакции приказа № {amended_by}" if amended_by else ORDER_RU,
        citation_en=f"{ORDER_EN}, as amended by order {amended_by}" if amended_by else ORDER_EN,
        **provisions,
    )


def load() -> None:
    if not Edition.objects.exists():
        Edition.objects.bulk_create(
            [
                _edition("2012", date(2012, 9, 18), special_assessment=False),
                _edition("2014", date(2014, 6, 8), "103н", confirmed=True),
                _edition("2017", date(2017, 2, 7), "139н", group_death_points=10),
                _edition(
                    "2025",
                    date(2025, 9, 1),
                    "451н",
                    group_death_points=10,
                    full_q2_when_nobody_due=True,
                    excludes_hostile_acts=True,
                ),
            ]
        )
    if not RiskClass.objects.exists():
        RiskClass.objects.bulk_create(
            RiskClass(
                number=int(row["risk_class"]),
                rate_percent=Decimal(row["rate_percent"]),
                confirmed=row["confirmed"] == "1",
            )
            for row in shipped_rows(Path(__file__).parents[1] / "data" / "risk_classes.csv")
        )
