from calculations.demo import Cast
from calculations.models import Status


def load(cast: Cast) -> None:
    parties = {"policyholder": cast.parties["parent"], "beneficiary": cast.parties["child"]}
    annuity = {
        "kind": "annuity",
        "sum": "24000.00",
        "start": "2024-09-01",
        "years": 4,
        "payments_per_year": 4,
        "share": "0.6",
        "first_payment": "arrears",
    }
    cast.calculation(annuity, Status.APPROVED, note="Полис ДС-0001: дожитие до 18 лет", **parties)
    cast.calculation(annuity | {"paid": 3}, Status.DRAFT, note="Полис ДС-0001: остаток по заявлению", **parties)
