"""The XML files of an upload, whether it is one of them, a gzip or a ZIP of either."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from calculations.imports.formats.markup import is_markup_table
from calculations.imports.grid import LARGEST_UNPACKED, MEGABYTE, check_size
from calculations.imports.workbooks import ZIP_START, open_archive
from calculations.rules.parsing import Unreadable
from calculations.rules.text import Text

#: A file's name, and its XML, or why it has none, or None if it is known to hold no report.
Member = tuple[str, bytes | Text | None]

LARGEST_REPORT = 50 * MEGABYTE
_GZIP_START = b"\x1f\x8b"
_DEEPEST = 3
_NO_REPORTS = (".sig", ".sgn", ".p7s", "thumbs.db", "desktop.ini", ".ds_store")


def files_in(path: Path) -> Iterator[Member] | None:
    """None for an ordinary table. A file that is in no archive has no name."""
    with path.open("rb") as file:
        start = file.read(200)
    if start.startswith(ZIP_START):
        with open_archive(path) as archive:
            is_workbook = {"[content_types].xml", "mimetype"} & set(map(str.lower, archive.namelist()))
        return None if is_workbook else _within_limit(_members(path, "", 1))
    if not start.startswith(_GZIP_START) and (not _is_xml(start) or is_markup_table(path)):
        return None
    check_size(path.stat().st_size, LARGEST_REPORT)
    return _within_limit(_unpacked("", path.read_bytes(), 0))


def _within_limit(members: Iterator[Member]) -> Iterator[Member]:
    size = 0
    for name, content in members:
        # What was refused may have been unpacked as far as the limit first.
        size += len(content) if isinstance(content, bytes) else MEGABYTE * (content is not None)
        check_size(size, LARGEST_UNPACKED)
        yield name, content


def _is_xml(start: bytes) -> bool:
    return start[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n\t").startswith(b"<")


def _members(source: Path | io.BytesIO, folder: str, depth: int) -> Iterator[Member]:
    with open_archive(source) as archive:
        for member in archive.infolist():
            # Windows writes Russian names in the DOS code page and does not say so.
            name = member.filename if member.flag_bits & 0x800 else member.filename.encode("cp437").decode("cp866")
            if member.is_dir() or name.startswith("__MACOSX/"):
                continue
            if name.lower().endswith(_NO_REPORTS):
                yield folder + name, None
            elif member.flag_bits & 1:
                yield folder + name, Text("the file is protected by a password")
            else:
                yield from _unpacked(folder + name, (archive, member), depth)


def _unpacked(name: str, source: bytes | tuple[zipfile.ZipFile, zipfile.ZipInfo], depth: int) -> Iterator[Member]:
    try:
        if not isinstance(source, bytes):
            check_size(source[1].file_size, LARGEST_REPORT)
            source = source[0].read(source[1])
        if source.startswith(_GZIP_START):
            source = gzip.GzipFile(fileobj=io.BytesIO(source)).read(LARGEST_REPORT + 1)
            check_size(len(source), LARGEST_REPORT)
        if source.startswith(ZIP_START) and depth < _DEEPEST:
            yield from _members(io.BytesIO(source), f"{name}/", depth + 1)
        else:
            yield name, source if _is_xml(source) else Text("the file is neither XML nor an archive of it")
    except Unreadable as error:
        yield name, error.message
    except (zipfile.BadZipFile, zlib.error, OSError, RuntimeError, EOFError):
        yield name, Text("the file is damaged and cannot be unpacked")
