"""The imports of contracts and of claims, beside as many report rows, while somebody else writes."""

import csv
import random
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from pathlib import Path
from threading import Event
from typing import Any

from django.conf import settings
from django.core.management.color import no_style
from django.db import connection, transaction
from django.utils import timezone
from stdnum.ru.inn import calc_company_check_digit

from benchmarks import register
from benchmarks.report_file import write_reports
from benchmarks.tools import middle, note, person, seconds, settle, timed_command
from calculations.db import guards
from calculations.models import Heartbeat
from discounts.models import Report
from policyholders.models import Policyholder
from tariffs.models import Claim, ClaimPayment, Contract, FormerImport, Limit
from tariffs.rules.quotes.term import last_day

CONTRACT_HEADINGS = "contract_number product inn name start end currency risk sum_insured premium factors object"
CLAIM_HEADINGS = (
    "claim_number contract_number occurred_on notified_on status description payment_number paid_on amount reserve"
)
RISKS = ("works", "principal_materials", "site_equipment", "machinery", "other_property", "debris_removal")


def _inn(serial: int) -> str:
    return (body := f"77{serial:07}") + calc_company_check_digit(body)


def _start(serial: int) -> date:
    return timezone.localdate() - timedelta(200 + serial * 7919 % 730)


def _contracts(size: int, names: Sequence[str], more: int) -> Iterator[Sequence[Any]]:
    """One row in twenty has a new client, and one in ten a premium of its own. Sums go up and down by `more`."""
    chance = random.Random(1)
    for serial in range(size):
        client = len(names) + 1 + serial if serial % 20 == 0 else chance.randint(1, len(names))
        name = names[client - 1] if client <= len(names) else f"ООО «Новый клиент {serial}»"
        start = _start(serial)
        term = start, last_day(start, chance.choice([12] * 8 + [6, 18]))
        factors = f"object={chance.randrange(70, 150) / 100}; deductible_unconditional[{chance.randint(1, 5)}]"
        amount = f"{chance.randrange(10**6, 10**9) + more * (-1) ** serial}.00"
        premium = f"{chance.randrange(10**4, 10**6)}.50" if serial % 10 == 1 else ""
        cover = *term, "RUB", chance.choice(RISKS), amount, premium, factors
        yield f"Д-{serial:07}", "construction", _inn(client), name, *cover, f"Склад № {serial}"


def _claims(size: int, payout: int) -> Iterator[Sequence[Any]]:
    """One claim on each contract, with its payout of this number. One in five is still open, with a reserve."""
    chance = random.Random(2)
    for serial in range(size):
        day, is_open = _start(serial) + timedelta(chance.randrange(150)), serial % 5 == 0
        head = f"У-{serial:07}", f"Д-{serial:07}", day, day + timedelta(2), "open" if is_open else "settled"
        paid = payout, day + timedelta(10 * payout), f"{chance.randrange(10**3, 10**5)}.{serial % 100:02}"
        yield *head, f"Залив, акт {serial}", *paid, chance.randrange(10**3, 10**5) if is_open else ""


def _write(name: str, headings: str, rows: Iterable[Sequence[Any]]) -> Path:
    with (path := settings.TARIFNIK_HOME / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([headings.split(), *rows])
    return path


def files(size: int) -> dict[str, tuple[str, Path]]:
    """By step, what is imported. This also seeds the clients, and an approver whose limits each contract is held to."""
    register.grow(clients := size // 4, with_reports=False)
    with transaction.atomic(), connection.cursor() as cursor:
        numbers = [(_inn(pk), pk) for pk in range(1, clients + 1)]
        cursor.executemany("UPDATE policyholders_policyholder SET inn = %s WHERE id = %s", numbers)
    Limit.objects.create(approver=person("approver"), sum_insured=9 * 10**8, cut_percent=35)
    names = list(Policyholder.objects.order_by("pk").values_list("name", flat=True))
    return {
        "reports": ("reports", write_reports(settings.TARIFNIK_HOME / "reports.csv", clients)),
        "contracts": ("contracts", _write("contracts", CONTRACT_HEADINGS, _contracts(size, names, 0))),
        "claims": ("claims", _write("claims", CLAIM_HEADINGS, _claims(size, 1))),
        "contracts, all corrected": ("contracts", _write("corrected", CONTRACT_HEADINGS, _contracts(size, names, 1))),
        "claims, all paid again": ("claims", _write("paid", CLAIM_HEADINGS, _claims(size, 2))),
    }


def _empty(clients: int) -> None:
    guards.remove()
    tables = [model._meta.db_table for model in (Report, Contract, Claim, FormerImport)]
    connection.ops.execute_sql_flush(connection.ops.sql_flush(no_style(), tables, allow_cascade=True))
    Policyholder.objects.filter(pk__gt=clients).delete()
    guards.install()


def _longest_wait(ended: Event) -> float:
    """Of somebody who saves a row ten times a second."""
    longest = 0.0
    while not ended.wait(0.1):
        longest = max(longest, seconds(lambda: Heartbeat.objects.update(at=timezone.now())))
    connection.close()
    return longest


def _timed(kind: str, path: Path) -> tuple[float, int, float]:
    """Its seconds, its peak MB and the other writer's longest wait."""
    settle()
    ended = Event()
    with ThreadPoolExecutor(1) as pool:
        writer = pool.submit(_longest_wait, ended)
        try:
            took, peak = timed_command("import_data", kind, str(path))
        finally:
            ended.set()
    return took, peak, writer.result()


def measure(size: int, repeats: int) -> dict[str, Any]:
    """The last two steps change every stored record. They run once."""
    steps = files(size)
    Heartbeat.objects.create(at=timezone.now())
    runs: dict[str, list[tuple[float, int, float]]] = {name: [] for name in steps}
    for left in reversed(range(repeats)):
        for name in list(steps)[: 3 if left else None]:
            note(f"Importing {name}")
            runs[name].append(_timed(*steps[name]))
        counts = [model.objects.count() for model in (Report, Contract, Claim, ClaimPayment, FormerImport)]
        assert counts == [size // 4 * 4, size, size, size * (1 if left else 2), 0 if left else size], counts
        if left:
            _empty(size // 4)
    baseline = middle([run[0] for run in runs["reports"]])
    figures: dict[str, Any] = {"database": connection.vendor, "rows": size}
    for name, own in runs.items():
        times, peaks, waits = zip(*own, strict=True)
        took = middle(list(times))
        figures[name] = {
            "seconds": took,
            "times_reports": round(took / baseline, 2),
            "peak_mb": max(peaks),
            "longest_wait_s": round(max(waits), 2),
        }
    return figures
