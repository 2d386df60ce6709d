"""The impact test and the monthly annuity job, each at a size and at a tenth of it."""

import random
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils import timezone

from annuities.jobs.payments import FixingWork
from annuities.models import Agreement, Payment, Progress, RateSeries
from benchmarks.tools import finish, middle, note, seconds, settle, workers
from calculations.db import guards
from calculations.jobs import control
from calculations.rules.dates import add_months
from policyholders.models import Policyholder
from tariffs.jobs.impact import start_impact
from tariffs.models import BookVersion
from tariffs.services.contract_register import store_contracts


def _at_two_sizes(
    size: int, repeats: int, add: Callable[[range], None], timed: Callable[[int], float]
) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    for name, serials in (("small", range(size // 10)), ("large", range(size // 10, size))):
        note(f"Seeding {serials.stop}")
        with transaction.atomic():
            add(serials)
        settle()
        with workers() as peak:
            took = middle([timed(serials.stop) for _ in range(repeats)])
            figures[name] = {"size": serials.stop, "product_s": took, "worker_peak_mb": peak()}
    return figures | {"time_ratio": round(figures["large"]["product_s"] / figures["small"]["product_s"], 2)}


def impact(size: int, repeats: int) -> dict[str, Any]:
    version, party = (
        BookVersion.objects.get(book__code="construction"),
        Policyholder.objects.create(name="ООО «Образец»"),
    )
    alike = {"policyholder_id": party.pk, "book_id": version.book_id, "version_id": version.pk, "currency": "RUB"}

    def contract(serial: int) -> dict[str, Any]:
        factors = [
            {"code": "object", "value": f"1.{serial % 100:02}"},
            {"code": "deductible_unconditional", "key": "1"},
        ]
        return alike | {
            "number": f"B{serial}",
            "start": date(2026, 1, 1),
            "end": date(2026, 12, 31),
            "terms": {"factors": factors},
        }

    def add(serials: range) -> None:
        store_contracts(
            (contract(serial), {"risk": risk, "sum_insured": 10**6 + serial, "premium": Decimal(6000)})
            for serial in serials
            for risk in ("works", "machinery")
        )

    return _at_two_sizes(
        size, repeats, add, lambda count: seconds(lambda: finish(start_impact(None, version, date(2026, 6, 1))))
    )


def annuities(size: int, repeats: int) -> dict[str, Any]:
    today, chance = timezone.localdate(), random.Random(5)
    RateSeries.objects.update(known_through=today)
    party = Policyholder.objects.create(name="Образцов О. О.", kind="person")
    alike = {
        **dict.fromkeys(("policyholder", "insured", "beneficiary"), party),
        **{"event": "Дожитие", "event_on": date(2020, 1, 1), "payout": "annuity", "stage": "active"},
        **{"years": 10, "payments_per_year": 12, "first_payment": "arrears", "series": RateSeries.objects.get()},
    }

    def agreement(serial: int) -> Agreement:
        start = add_months(today.replace(day=chance.randint(1, min(today.day, 28))), -1)
        terms = {"sum": Decimal(chance.randint(1000, 99_999)), "share": Decimal(chance.randint(30, 90)).scaleb(-2)}
        return Agreement(policy_number=f"B{serial}", start=start, **terms, **alike)

    def timed(count: int) -> float:
        guards.remove()
        Payment.objects.all().delete()
        Progress.objects.all().delete()
        guards.install()
        settle()
        took = seconds(lambda: finish(control.start(None, FixingWork, str(chance.random()))))
        assert Payment.objects.count() == count
        return took

    return _at_two_sizes(
        size, repeats, lambda serials: Agreement.objects.bulk_create(map(agreement, serials), 2000), timed
    )
