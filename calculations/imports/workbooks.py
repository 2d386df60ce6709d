"""Tells a workbook's format by its content, since offices rename files freely, and says why one cannot be read."""

import io
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from defusedxml import DefusedXmlException

from calculations.imports.formats import markup, ods, xls, xlsb, xlsx
from calculations.imports.formats.cells import exact as _exact  # noqa: F401 (where release 0.2.0 had it)
from calculations.imports.formats.package import Package
from calculations.imports.formats.sheets import DAMAGED, ENTITIES, LOCKED
from calculations.imports.grid import LARGEST_UNPACKED, NOT_A_TABLE, Grid, check_size
from calculations.rules.parsing import Unreadable
from calculations.rules.text import Text

ZIP_START = b"PK\x03\x04"
#: After the two containers come the bare records of Excel 2 to 95.
WORKBOOK_STARTS = (
    ZIP_START,
    b"\xd0\xcf\x11\xe0",
    b"\x09\x00\x04\x00",
    b"\x09\x02\x06\x00",
    b"\x09\x04\x06\x00",
    b"\x09\x08",
)
ARCHIVE = Text("this is an archive, not a workbook: unpack it and load the table inside")


def open_archive(path: Path | io.BytesIO) -> zipfile.ZipFile:
    """Python unpacks no more of a member than its stated size, so the stated sizes are a real limit."""
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        raise Unreadable(DAMAGED) from None
    check_size(sum(member.file_size for member in archive.infolist()), LARGEST_UNPACKED)
    return archive


def read_workbook(path: Path, with_percents: bool = True) -> list[Grid]:
    """Formats are always read, whatever `with_percents` says."""
    content = path.read_bytes()
    with _true_reason(content):
        if content.startswith(ZIP_START):
            grids = _read_package(open_archive(io.BytesIO(content)))
        else:
            grids = markup.read_markup(path) if markup.is_markup_table(path) else xls.read_xls(content)
    for grid in grids:
        grid.rows = partial(_guarded, grid.rows, content)
    return grids


def _read_package(archive: zipfile.ZipFile) -> list[Grid]:
    package = Package(archive) if not any(member.flag_bits & 1 for member in archive.infolist()) else None
    if package is None or package.has("encrypted-package"):
        raise Unreadable(LOCKED)
    if not package.main and not package.has("content.xml"):
        raise Unreadable(DAMAGED if package.has("[Content_Types].xml") else ARCHIVE)
    if package.main.startswith(("word/", "ppt/")):
        raise Unreadable(NOT_A_TABLE)
    package.refuse_entities()
    if not package.main:
        return ods.read_ods(package)
    return xlsb.read_xlsb(package) if package.main.lower().endswith(".bin") else xlsx.read_xlsx(package)


def _guarded(rows: Callable[[], Iterator[Sequence[Any]]], content: bytes) -> Iterator[Sequence[Any]]:
    with _true_reason(content):
        yield from rows()


@contextmanager
def _true_reason(content: bytes) -> Iterator[None]:
    try:
        yield
    except (Unreadable, MemoryError):
        raise
    except DefusedXmlException:
        raise Unreadable(ENTITIES) from None
    except Exception:  # A damaged file can fail a parser in any way.
        raise Unreadable(_second_opinion(content)) from None


def _second_opinion(content: bytes) -> Text:
    """Calamine opens more files, but gives no formats, and without them 9.5% would be read as 0.095."""
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError

    # It makes room for each worksheet's whole rectangle, which only XLS keeps small.
    if not content.startswith(ZIP_START):
        try:
            CalamineWorkbook.from_filelike(io.BytesIO(content))
        except PasswordError:
            return LOCKED
        except CalamineError:
            return DAMAGED
        return Text(
            "the cells' formats cannot be read, and figures depend on them: open it in Excel and save it as XLSX"
        )
    return DAMAGED
