"""Sorting and exporting a run's results over HTTP, beside a tenth as many."""

import time
import zipfile
from collections.abc import Callable
from tempfile import TemporaryFile
from typing import IO, Any

from benchmarks import register
from benchmarks.browsing import Visitor, serving
from benchmarks.tools import finish, middle, note, peak_mb, person, settle, workers
from discounts.jobs import runs

SORTED = "results/?sort=-effect"
PIECE = 2**20
#: Given a visitor, a run's address, its size and the repeats, the seconds that each thing took.
Timings = Callable[[Visitor, str, int, int], dict[str, float]]


def _download(visitor: Visitor, path: str, count_rows: Callable[[IO[bytes]], int], size: int) -> float:
    note(f"Downloading {path}")
    with TemporaryFile() as file:
        began = time.perf_counter()
        with visitor.session.get(visitor.address + path, stream=True) as response:
            response.raise_for_status()
            file.writelines(response.iter_content(PIECE))
        took = time.perf_counter() - began
        file.seek(0)
        assert count_rows(file) == size
    return round(took, 3)


def _csv_rows(file: IO[bytes]) -> int:
    return sum(1 for _line in file) - 1


def _xlsx_rows(file: IO[bytes]) -> int:
    """Of the first worksheet, which holds a million."""
    count, tail = 0, b""
    with zipfile.ZipFile(file) as book, book.open("xl/worksheets/sheet1.xml") as sheet:
        while piece := sheet.read(PIECE):
            count, tail = count + (tail + piece).count(b"</row>"), piece[-5:]
    return count - 1


def _measure(size: int, repeats: int, timings: Timings) -> dict[str, float]:
    register.grow(size)
    with workers():
        finish((run := runs.start(None, register.YEAR, register.AS_OF)).job)
    settle()
    with serving("--no-worker", "--processes", "1") as (address, pid):
        visitor, page = Visitor(address, person("underwriter")), run.get_absolute_url()
        visitor.get(page + SORTED)  # The server is warming up.
        figures = timings(visitor, page, size, repeats)
        assert not visitor.errors
        return figures | {"server_peak_mb": peak_mb(pid)}


def _against_a_tenth(size: int, repeats: int, timings: Timings) -> dict[str, Any]:
    small, large = (_measure(each, repeats, timings) for each in (size // 10, size))
    return {
        name: {str(size // 10): small[name], str(size): large[name], "ratio": round(large[name] / small[name], 2)}
        for name in small
    }


def sorted_and_exported(size: int, repeats: int) -> dict[str, Any]:
    """A file is long enough to be timed once."""

    def timings(visitor: Visitor, page: str, size: int, repeats: int) -> dict[str, float]:
        return {
            "sorted_page_s": middle([visitor.get(page + SORTED) for _ in range(repeats)]),
            "sorted_csv_s": _download(visitor, f"{page}{SORTED}&export=csv", _csv_rows, size),
            "register_csv_s": _download(visitor, f"{page}register.csv", _csv_rows, size),
        }

    return _against_a_tenth(size, repeats, timings)


def as_workbook(size: int, repeats: int) -> dict[str, Any]:
    def timings(visitor: Visitor, page: str, size: int, repeats: int) -> dict[str, float]:
        return {"sorted_xlsx_s": _download(visitor, f"{page}{SORTED}&export=xlsx", _xlsx_rows, size)}

    return _against_a_tenth(size, repeats, timings)
