"""CSV and its relatives: finds the encoding and the delimiter."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, tee
from pathlib import Path

from calculations.imports.grid import MOST_ROWS, NOT_A_TABLE, Grid, too_many_rows
from calculations.rules.parsing import Unreadable
from calculations.rules.text import Text

SAMPLE_BYTES = 1 << 20
DELIMITERS = ";\t,|"
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = {"cp1251": "Windows-1251", "cp866": "DOS 866", "koi8-r": "KOI8-R", "mac-cyrillic": "Mac Cyrillic"}
_RUSSIAN_WORD = re.compile(r"(?<![^\s\d\"'«(,;|./-])(?:[А-ЯЁа-яё][а-яё]+|[А-ЯЁ]{2,})(?![^\s\d\"'»),;|.:/-])")
_MIXED_WORD = re.compile(r"[A-Za-z][А-яЁё]|[А-яЁё][A-Za-z]")
#: What the East Asian code pages' Cyrillic, of two bytes to a letter, turns into.
_HALF_A_LETTER = re.compile(r"[\u2500-\u259f]|„[A-Za-z]")
_UTF8_RUSSIAN = re.compile(rb"(?:\xd0[\x90-\xbf]|\xd1[\x80-\x8f]){3}")
_QUOTED = re.compile(r'"(?:[^"]|"")*"')
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?\r?\n', re.IGNORECASE)


def read_delimited(path: Path, is_heading: Callable[[str], bool]) -> Grid:
    encoding = find_encoding(path)
    if (height := _count_rows(path, encoding)) > MOST_ROWS:
        raise too_many_rows()
    with path.open(encoding=encoding, errors="replace", newline="") as file:
        sample = file.read(SAMPLE_BYTES // 8)
    if "\0" in sample:
        raise Unreadable(NOT_A_TABLE)
    declared = _SEPARATOR_LINE.match(sample)
    delimiter = declared[1] if declared else max(DELIMITERS, key=partial(_fitness, sample, is_heading))

    def rows() -> Iterator[list[str]]:
        count = 0
        with path.open(encoding=encoding, newline="") as file:
            try:
                if declared:
                    file.readline()
                for row in _records(file, delimiter):
                    count += 1
                    yield row
            except csv.Error:
                raise Unreadable(Text("row {row} has an unclosed or stray quotation mark", row=count + 1)) from None
            except UnicodeError:
                raise Unreadable(Text("the text is damaged after row {row}: save the file again", row=count)) from None

    read_as = Text("The file was read as {encoding}.", encoding=CODE_PAGES.get(encoding, ""))
    return Grid(rows, height, notes=[read_as] if encoding in CODE_PAGES else [], is_delimited=True)


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(partial(file.read, SAMPLE_BYTES), b"")


def _count_rows(path: Path, encoding: str) -> int:
    """Without parsing, so that a table over the limit is refused at once. Empty lines and quoted breaks are no rows."""
    count, is_quoted = 0, False
    with path.open(encoding=encoding, errors="replace") as file:
        while count <= MOST_ROWS and (text := file.read(SAMPLE_BYTES) + file.readline(SAMPLE_BYTES)):
            pieces = text.split('"')
            outside = '"'.join(pieces[is_quoted::2])
            count += len(list(filter(None, outside.split("\n"))))
            # An unpaired quotation mark must not hide the rest of the file.
            is_quoted = len(pieces) > 1 and is_quoted == (len(pieces) % 2 == 1)
    return count


def _records(lines: Iterator[str], delimiter: str) -> Iterator[list[str]]:
    """Strict CSV, except for a line that was plainly written with no quoting at all, as 1C writes them."""
    ahead, behind = tee(lines)
    while True:
        reader, taken = csv.reader(ahead, delimiter=delimiter, strict=True, skipinitialspace=True), 0
        try:
            for row in reader:
                for _line in range(reader.line_num - taken):
                    next(behind)
                taken = reader.line_num
                yield row
            return
        except csv.Error:
            line = next(behind).rstrip("\r\n")
            cells = line.split(delimiter)
            # Only a tab is surely no part of a value.
            if len(line) > csv.field_size_limit() or (delimiter != "\t" and any(cell.count('"') % 2 for cell in cells)):
                raise
            yield [cell[1:-1].replace('""', '"') if _QUOTED.fullmatch(cell) else cell for cell in cells]
            ahead, behind = tee(behind)


def find_encoding(path: Path) -> str:
    start = next(_blocks(path), b"")
    if marked := next((encoding for mark, encoding in MARKS.items() if start.startswith(mark)), None):
        return marked
    for line_end, encoding in ((b"\n\0", "utf-16-le"), (b"\0\n", "utf-16-be")):
        if any(found.start() % 2 == 0 for found in islice(re.finditer(re.escape(line_end), start), 50)):
            return encoding
    decoder = codecs.getincrementaldecoder("utf-8")()
    for block in _blocks(path):
        try:
            decoder.decode(block)
        except UnicodeDecodeError:
            if _UTF8_RUSSIAN.search(start + block):
                raise Unreadable(Text("the file mixes UTF-8 with another encoding: save it again as UTF-8")) from None
            return _find_code_page(block)
    return "utf-8"


def _find_code_page(sample: bytes) -> str:
    """The one in which the text has most ordinary Russian words; Windows-1251 if they tie."""

    def russianness(encoding: str) -> int:
        words = "".join(_RUSSIAN_WORD.findall(sample.decode(encoding, "replace")))
        return len(words) + sum(map(words.lower().count, "оеаинтср"))

    best = max(CODE_PAGES, key=russianness)
    text = sample.decode(best, "replace")
    is_garbled = 5 * len(_HALF_A_LETTER.findall(text)) > len(text) - len(text.encode("ascii", "ignore"))
    if is_garbled or len(_MIXED_WORD.findall(text)) > len(_RUSSIAN_WORD.findall(text)):
        raise Unreadable(Text("the encoding is neither Unicode nor Cyrillic: save the file as UTF-8"))
    return best


def _fitness(sample: str, is_heading: Callable[[str], bool], delimiter: str) -> tuple[int, int]:
    """How many headings this delimiter lays bare, and failing that how many rows it splits alike."""
    try:
        rows = list(islice(csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter), 50))
    except csv.Error:
        return 0, 0
    widths = [len(row) for row in rows if len(row) > 1]
    headings = max((sum(map(is_heading, row)) for row in rows if len(row) > 1), default=0)
    return headings, max(map(widths.count, widths), default=0)
