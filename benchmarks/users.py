"""Thirty users at once over HTTP, and their approvals beside an approval alone."""

import random
import threading
import time
from collections import defaultdict
from typing import Any

from benchmarks import register
from benchmarks.browsing import Visitor, part_of_a_name, server
from benchmarks.tools import middle, p95_ms, person
from calculations.models import Calculation, Sheet
from calculations.operations import audit

USERS, APPROVERS, SECONDS_A_REPEAT = 30, 5, 40
WARM_UP, ALONE = 6, 15


def _approve(visitor: Visitor, page: str) -> float:
    return visitor.call(f"{page}approve/", {"revision": 2}, 302)[0]


def at_a_calm_pace(size: int, repeats: int) -> dict[str, Any]:
    """A third of the load, which leaves two cores some time to spare."""
    return measure(size, repeats, longest_pause=6)


def measure(size: int, repeats: int, longest_pause: float = 2) -> dict[str, Any]:
    """Each user pauses for up to two seconds between requests, which is far brisker than a person."""
    register.grow(size)
    timings: dict[str, list[float]] = defaultdict(list)
    waiting: list[str] = []
    names = [part_of_a_name(random.Random(seed), size) for seed in range(200)]

    def work(visitor: Visitor, approves: bool, chance: random.Random) -> None:
        while time.monotonic() < deadline:
            time.sleep(chance.uniform(0, longest_pause))
            if approves and waiting:
                timings["approve"].append(_approve(visitor, waiting.pop()))
            elif approves or (draw := chance.random()) < 0.35:
                timings["search"].append(visitor.get(f"/search/?q={chance.choice(names)}"))
            elif draw < 0.95:
                timings["preview"].append(visitor.preview())
            else:
                took, page = visitor.save_quote()
                timings["submit"].append(took)
                waiting.append(page)

    with server() as address:
        visitors = [
            Visitor(address, person("approver" if n < APPROVERS else "underwriter", f"user{n}")) for n in range(USERS)
        ]
        alone = [_approve(visitors[n % APPROVERS], visitors[-1].save_quote()[1]) for n in range(WARM_UP + ALONE)]
        deadline = time.monotonic() + repeats * SECONDS_A_REPEAT
        threads = [
            threading.Thread(target=work, args=[each, n < APPROVERS, random.Random(n)])
            for n, each in enumerate(visitors)
        ]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    numbers = sorted(int(number[-6:]) for number in Sheet.objects.values_list("calculation__number", flat=True))
    submitted, approved = (len(alone) + len(timings[name]) for name in ("submit", "approve"))
    among, by_itself = p95_ms(timings["approve"]), round(1000 * middle(alone[WARM_UP:]))
    return {
        "approval": {"p95_ms": among, "alone_median_ms": by_itself, "ratio": round(among / by_itself, 2)},
        "errors": sum(visitor.errors for visitor in visitors),
        "lost": submitted - Calculation.objects.count() + approved - len(numbers),
        "gapless": numbers == list(range(1, len(numbers) + 1)),
        "audit_findings": len(list(audit.findings())) + len(audit.unrecorded_files()),
        **{name: {"requests": len(each), "p95_ms": p95_ms(each)} for name, each in timings.items()},
    }
