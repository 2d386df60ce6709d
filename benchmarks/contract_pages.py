"""The portfolio, the list of contracts and a contract's page over HTTP, at a size and at a hundredth of it."""

import random
import time
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from statistics import median
from typing import Any

from django.db import connection, transaction
from django.db.models import F
from django.utils import timezone

from benchmarks import register
from benchmarks.browsing import Visitor, server
from benchmarks.contract_imports import RISKS
from benchmarks.tools import note, person, settle
from calculations.db import bulk
from calculations.models import Job
from tariffs.jobs.portfolio_figures import add_up_for_today
from tariffs.models import BookVersion, Claim, ClaimPayment, Contract, ContractLine
from tariffs.models.claims import ClaimReserve
from tariffs.rules.portfolio import Breakdown
from tests.servers import wait_for

COLUMNS = {
    Contract: "id number search_text policyholder_id book_id version_id start end premium sum_insured "
    "currency terms insured_object awaits_confirmation",
    ContractLine: "id contract_id risk sum_insured premium ordinal count factors off_book is_ended",
    Claim: "id line_id number search_text occurred_on status unit decline_reason description is_imported is_deleted",
    ClaimPayment: "claim_id paid_on amount kind number reason party is_imported",
    ClaimReserve: "claim_id set_on amount expected comment",
}


def _rows(ids: range, clients: int) -> Iterator[tuple[Any, tuple[Any, ...]]]:
    """A year's cover of one risk each, starting over three years. One contract in ten has a claim."""
    chance, today = random.Random(ids.start), timezone.localdate()
    version = BookVersion.objects.get(book__code="construction")
    days = [date.isoformat(today - timedelta(1100 - offset)) for offset in range(1500)]
    for pk in ids:
        start, premium = chance.randrange(1095), chance.randrange(10**5, 10**8)
        head = pk, f"Д-{pk:07}", f"д-{pk:07}", chance.randint(1, clients), version.book_id, version.pk
        yield Contract, (*head, days[start], days[start + 364], premium, 500 * premium, "RUB", "{}", "", False)
        yield ContractLine, (pk, pk, RISKS[pk % 6], 500 * premium, premium, 1, 1, "[]", False, False)
        if pk % 10 == 0:
            day = days[min(start + chance.randrange(365), 1100)]
            yield Claim, (pk, pk, f"У-{pk}", f"у-{pk}", day, "open", "", "", "", True, False)
            yield ClaimPayment, (pk, day, 4 * premium, "payout", "1", "", "", True)
            yield ClaimReserve, (pk, day, premium, 5 * premium, "")


def _grow(size: int) -> None:
    register.grow(clients := max(size // 5, 1), with_reports=False)
    note(f"Seeding {size} contracts")
    for first in range(Contract.objects.count() + 1, size + 1, register.BLOCK):
        tables: dict[Any, list[tuple[Any, ...]]] = {model: [] for model in COLUMNS}
        for model, row in _rows(range(first, min(first + register.BLOCK, size + 1)), clients):
            tables[model].append(row)
        with transaction.atomic(), connection.cursor() as cursor:
            if connection.vendor == "postgresql":
                cursor.execute("SET LOCAL session_replication_role = replica")  # These keys need no checking.
            for model, rows in tables.items():
                bulk.insert(model, COLUMNS[model].split(), rows)
    bulk.continue_ids(*COLUMNS)
    if connection.vendor == "postgresql":
        settle()


def _wait_for_jobs() -> None:
    wait_for(lambda: not Job.objects.filter(status="running").exists(), 1200, pause=0.1)


def _until_figures(visitor: Visitor, path: str) -> float:
    """From opening the page until it shows figures that are up to date."""
    began = time.perf_counter()
    visitor.get(path)
    _wait_for_jobs()
    page = visitor.session.get(visitor.address + path).text
    assert "portfolio-tiles" in page and "portfolio/refresh" not in page
    return round(time.perf_counter() - began, 2)


def _measure(address: str, size: int, count: int) -> tuple[dict[str, int], dict[str, float]]:
    visitor, chance, today = Visitor(address, person("underwriter")), random.Random(8), timezone.localdate()
    # Not the period that the schedule adds up, so that the first opening is timed too.
    period = f"/tariffs/portfolio/?first={today - timedelta(364)}&last={today}"
    portfolio = {f"portfolio by {by}": f"{period}&by={by}" for by in Breakdown}
    add_up_for_today()  # Or the schedule would do it among the timings.
    _wait_for_jobs()
    first = {name: _until_figures(visitor, path) for name, path in portfolio.items()}
    paths: dict[str, Callable[[], str]] = {
        **{name: path.__str__ for name, path in portfolio.items()},
        "portfolio of a client": lambda: f"{period}&client={chance.randint(1, size // 5)}",
        "contracts": lambda: "/tariffs/contracts/",
        "contracts in force": lambda: "/tariffs/contracts/?status=in_force",
        "contracts of a client": lambda: f"/tariffs/contracts/?policyholder={chance.randint(1, size // 5)}",
        "contracts, a search": lambda: f"/tariffs/contracts/?q=Д-{chance.randint(1, size):07}",
        "a contract": lambda: f"/tariffs/contracts/{10 * chance.randint(1, size // 10)}/",
    }

    def typical(path: Callable[[], str]) -> int:
        return round(1000 * median([visitor.get(path()) for _ in range(count + 2)][2:]))

    figures = {name: typical(path) for name, path in paths.items()}
    ContractLine.objects.filter(pk=1).update(premium=F("premium") + 1)
    figures["portfolio after a change"] = typical(paths["portfolio by book"])
    assert not visitor.errors
    return figures, first


def at_two_sizes(size: int, repeats: int) -> dict[str, Any]:
    measured = []
    for each in (size // 100, size):
        _grow(each)
        with server() as address:
            measured.append(_measure(address, each, 3 * repeats))
    (small, first_small), (large, first_large) = measured

    def compared(few: float, many: float) -> dict[str, float]:
        return {str(size // 100): few, str(size): many, "ratio": round(many / few, 2)}

    return {
        "database": connection.vendor,
        "median_ms": {name: compared(small[name], large[name]) for name in small},
        "seconds_until_new_figures": {name: compared(first_small[name], first_large[name]) for name in first_small},
    }
