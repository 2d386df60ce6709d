"""Pages over HTTP from the real server, at two sizes of the register."""

import random
from collections.abc import Callable
from typing import Any

from benchmarks import register
from benchmarks.browsing import Visitor, part_of_a_name, server
from benchmarks.tools import finish, p95_ms, person, settle
from discounts.jobs import runs


def _measure(address: str, size: int, count: int) -> dict[str, int]:
    register.grow(size)
    finish((run := runs.start(None, register.YEAR, register.AS_OF)).job)
    settle()
    person("underwriter", "reader")
    visitor, chance = Visitor(address, person("administrator", "reader")), random.Random(8)
    paths: dict[str, Callable[[], str]] = {
        "desk": lambda: "/",
        "policyholders": lambda: "/policyholders/",
        "reports": lambda: "/discounts/reports/",
        "cases": lambda: "/discounts/cases/",
        "search, a rare part": lambda: f"/search/?q={part_of_a_name(chance, size)}",
        "search, a common part": lambda: f"/search/?q={chance.choice(register.ENDINGS)}",
        "employer": lambda: f"/policyholders/{chance.randint(1, size)}/",
        "run": run.get_absolute_url,
        "results": lambda: f"{run.get_absolute_url()}results/",
        "surcharges": lambda: f"{run.get_absolute_url()}results/?outcome=surcharge",
        "admin, policyholders": lambda: "/admin/policyholders/policyholder/",
        "admin, reports": lambda: "/admin/discounts/report/",
    }
    figures = {"preview": p95_ms([visitor.preview() for _ in range(count + 6)][6:])}
    for name, path in paths.items():
        figures[name] = p95_ms([visitor.get(path()) for _ in range(count + 6)][6:])
    assert not visitor.errors
    return figures


def at_two_sizes(size: int, repeats: int) -> dict[str, Any]:
    with server() as address:
        small, large = (_measure(address, each, 20 * repeats) for each in (1000, size))
    return {"p95_ms": {name: {"1000": small[name], str(size): large[name]} for name in small}}
