"""One of each of the actuary's methods, on the made-up property book."""

from django.utils import timezone

from calculations.models import Status
from calculations.operations.demo import Cast
from tariffs.models import BookVersion
from tariffs.rules.studies.ageing import YEAR
from tariffs.rules.studies.exposure import Measure
from tariffs.selectors import study_tables

_CLIENTS = {
    "Вымышленный банк «Север»": (("0.92", "4200"), ("1.10", "4800"), ("0.98", "5100")),
    "Вымышленный банк «Юг»": (("0.41", "2600"), ("0.55", "2900"), ("0.47", "3300")),
    "Вымышленная касса «Восток»": (("0.20", "300"), ("1.60", "350"), ("0.35", "420")),
}
_RISKS = (
    ("Залив", "8.5", 300, "210000", "12000000"),
    ("Кража и грабёж", "7", 300, "150000", "5000000"),
    ("Пожар", "1", 300, "2400000", "30000000"),
)


def load(cast: Cast) -> None:
    book = BookVersion.objects.get(book__code="demo_property", number=1).book_id
    triangle = study_tables.triangle_table(book, "RUB", "", Measure.PAID, YEAR, timezone.localdate())
    fields = ("name", "probability_percent", "contracts", "mean_payout", "mean_sum_insured")
    requests: list[dict[str, object]] = [
        {"kind": "development", **triangle.inputs},
        {
            "kind": "trend",
            "loss_ratios": ["0.18", "0.26", "0.29", "0.36", "0.39"],
            "confidence": "0.9",
            "load_percent": "30",
        },
        {
            "kind": "pooled_tariff",
            "risks": [dict(zip(fields, risk, strict=True)) for risk in _RISKS],
            "confidence": "0.95",
            "quantile_table": "1993",
            "load_percent": "35",
        },
        {
            "kind": "credibility",
            "groups": [
                {"name": name, "periods": [{"ratio": ratio, "weight": weight} for ratio, weight in periods]}
                for name, periods in _CLIENTS.items()
            ],
        },
    ]
    for request in requests:
        note = "Пример из методики 1993 года" if request["kind"] == "trend" else "Вымышленная статистика"
        cast.calculation(request, Status.APPROVED, author="actuary", note=note)
