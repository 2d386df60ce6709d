import argparse
import json
import os
import sys
import tempfile
from contextlib import ExitStack
from importlib import import_module

import django

from tests.servers import Redis, leave_the_installation, postgresql

#: The module and function of each benchmark, and its size unless one is given.
BENCHMARKS = {
    "annual": ("annual", "run_and_comparison", 1_000_000),
    "results": ("results", "sorted_and_exported", 1_000_000),
    "workbook": ("results", "as_workbook", 1_000_000),
    "calc": ("annual", "against_calc", 500_000),
    "scale": ("annual", "scaling", 1_000_000),
    "sqlite": ("annual", "on_sqlite", 100_000),
    "import": ("imports", "measure", 250_000),
    "sheet": ("sheet", "measure", 0),
    "pages": ("pages", "at_two_sizes", 1_000_000),
    "impact": ("background_jobs", "impact", 100_000),
    "contracts": ("contract_imports", "measure", 100_000),
    "contracts-sqlite": ("contract_imports", "measure", 100_000),
    "portfolio": ("contract_pages", "at_two_sizes", 500_000),
    "portfolio-sqlite": ("contract_pages", "at_two_sizes", 500_000),
    "annuities": ("background_jobs", "annuities", 50_000),
    "users": ("users", "measure", 100_000),
    "users-calm": ("users", "at_a_calm_pace", 100_000),
    "decisions": ("decisions", "measure", 20_000),
    "archive": ("archive", "measure", 100_000),
}
# Modest memory for a machine of this kind. Durability stays on.
SERVER = ("shared_buffers=1GB", "work_mem=64MB", "maintenance_work_mem=256MB", "max_wal_size=8GB")


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmarks/run")
    parser.add_argument("name", choices=BENCHMARKS)
    parser.add_argument("--policyholders", "--size", dest="size", type=int, help="employers, contracts or agreements")
    parser.add_argument("--repeats", type=int, default=3, help="figures are medians of so many")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    module, function, size = BENCHMARKS[options.name]
    leave_the_installation()
    with ExitStack() as stack:
        os.environ["TARIFNIK_HOME"] = stack.enter_context(tempfile.TemporaryDirectory(prefix="tarifnik-bench-"))
        os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
        if not options.name.endswith("sqlite"):
            os.environ["DATABASE_URL"] = stack.enter_context(postgresql(SERVER))
            os.environ["REDIS_URL"] = stack.enter_context(Redis()).url
        import_module("config.translations").compile_stale_catalogues()
        django.setup()
        import_module("config.cli").migrate_if_behind()
        figures = getattr(import_module(f"benchmarks.{module}"), function)(options.size or size, options.repeats)
    json.dump(figures, sys.stdout, indent=None if options.json else 2, ensure_ascii=False)
    print()


main()
