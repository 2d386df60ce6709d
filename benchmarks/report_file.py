"""The file of reports that every import is measured by."""

import csv
from pathlib import Path

from benchmarks import register

HEADINGS = ("reg_number", *register.REPORT_COLUMNS[1:])


def write_reports(path: Path, employers: int) -> Path:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(HEADINGS)
        for pk, year, kopecks, staff, *rest in register.reports_of(range(1, employers + 1)):
            totals = (f"{kopecks // 100}.{kopecks % 100:02}", staff // 100) if staff else ("", "")
            writer.writerow([register.reg_number(pk), year, *totals, *rest])
    return path
