"""The import of reports, beside django-import-export."""

import os
import subprocess
import sys
from typing import Any

import tablib
from django.conf import settings
from django.db import connection
from import_export import fields, resources, widgets

from benchmarks import register
from benchmarks.report_file import HEADINGS, write_reports
from benchmarks.tools import middle, note, seconds, settle
from discounts.models import Report
from policyholders.models import Policyholder
from tests.servers import ROOT


class ReportResource(resources.ModelResource):
    """Its documented bulk mode at its lightest: new rows only, no diff, and no check of one figure against another."""

    employer = fields.Field("employer", "reg_number", widgets.ForeignKeyWidget(Policyholder, "reg_number"))
    contributions = fields.Field("contributions", "contributions", widgets.DecimalWidget())
    headcount = fields.Field("headcount", "headcount", widgets.DecimalWidget())

    class Meta:
        model = Report
        fields = ("employer", *HEADINGS[1:])
        import_id_fields = ()
        use_bulk = skip_diff = force_init_instance = True
        batch_size = 1000


class CachingResource(ReportResource):
    """The same, with the employers fetched once instead of once a row."""

    employer = fields.Field("employer", "reg_number", widgets.CachedForeignKeyWidget(Policyholder, "reg_number"))


def _empty() -> None:
    with connection.cursor() as cursor:
        cursor.execute("TRUNCATE discounts_report")
    settle()


def measure(employers: int, repeats: int) -> dict[str, Any]:
    register.grow(employers, with_reports=False)
    whole, tenth = (
        write_reports(settings.TARIFNIK_HOME / f"{count}.csv", count) for count in (employers, employers // 10)
    )
    timings, peaks = [], []

    def product() -> None:
        process = subprocess.Popen([ROOT / "run", "import_data", "reports", whole], stdout=sys.stderr)
        peaks.append(os.wait4(process.pid, 0)[2].ru_maxrss // 1024)

    for _ in range(repeats):
        _empty()
        timings.append(seconds(product))
        assert Report.objects.count() == employers * 4
    speed = employers * 4 / middle(timings)
    figures = {"rows": employers * 4, "product_s": middle(timings), "rows_per_s": round(speed), "peak_mb": max(peaks)}
    for name, resource in (("baseline", ReportResource), ("cached_baseline", CachingResource)):
        _empty()
        note(f"django-import-export on a tenth: {name}")
        took = seconds(
            lambda kind=resource: kind().import_data(tablib.Dataset().load(tenth.read_text(), "csv"), raise_errors=True)
        )
        theirs = Report.objects.count() / took
        figures |= {f"{name}_rows_per_s": round(theirs), f"times_{name}": round(speed / theirs, 1)}
    return figures
