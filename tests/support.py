"""Requests whose answers can be worked out on paper, and Poppler as an independent reader of sheets."""

import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from django.db import connection

from calculations.imports.tables import Options
from calculations.imports.uploads import import_file
from calculations.services import approval, drafts

# With no share of the rate nothing is indexed: 16 payments of 1,500.00.
ANNUITY = {
    "kind": "annuity",
    "sum": "24000.00",
    "start": "2024-09-01",
    "years": 4,
    "payments_per_year": 4,
    "share": "0",
    "first_payment": "arrears",
}
# The first row of the construction book, whose gross rate is printed as 0.1018.
BASE_RATE = {
    "kind": "tariff",
    "probability_percent": "0.287",
    "mean_payout": "5541000",
    "mean_sum_insured": "135200000",
    "contracts": 1000,
    "confidence": "0.95",
    "load_percent": "75",
}


def submitted(author, party, request=ANNUITY, corrects=None, **details):
    draft = drafts.create(author, request, {"policyholder": party, **details}, corrects)
    return drafts.submit(author, draft, draft.revision)


def approve(approver, calculation):
    return approval.approve(approver, calculation, calculation.revision)


def poppler(*command):
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False).stdout


def pages_of(path):
    return [" ".join(page.split()) for page in poppler("pdftotext", "-layout", path, "-").split("\f")[:-1]]


def is_wholly_signed(path):
    report = poppler("pdfsig", "-nocert", "-no-ocsp", path)
    return "Signature is Valid" in report and "Total document signed" in report


def load_table(kind, path, **options):
    """Import a file as the command line does, and return the report."""
    with import_file(kind, Path(path), Options(**options)) as load:
        return load.report()


def race(*calls):
    """Makes the calls at one moment, each on its own connection. Returns what each returned or raised."""
    barrier = threading.Barrier(len(calls))

    def attempt(call):
        connection.ensure_connection()
        barrier.wait()
        try:
            return call()
        except Exception as error:
            return error
        finally:
            connection.close()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(attempt, calls))
