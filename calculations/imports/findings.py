"""All that an import has to say about a file, kept on disk so that a million faults cost no memory."""

import csv
import tempfile
from collections import Counter
from enum import StrEnum
from typing import Any, NotRequired, TypedDict

from calculations.rules.text import Shown
from calculations.text.language import say

KEPT_OF_EACH = 100


class Sort(StrEnum):
    FAULT = "fault"
    NOTE = "note"
    CHANGE = "change"
    #: A change that is made only after a person has agreed to it.
    QUESTION = "question"


class Finding(TypedDict):
    sort: str
    row: int | None
    column: str
    value: str
    message: str


class Total(TypedDict):
    column: str
    title: str
    currency: str
    amount: str


class Offer(TypedDict):
    """A page that would mend a fault."""

    title: str
    url: str
    permission: str


class ImportReport(TypedDict):
    """What an upload keeps of its check: counts, the matched columns, and the first findings of each sort."""

    problem: str
    rows: int
    added: int
    changed: int
    unchanged: int
    bad: int
    faults: list[Finding]
    notes: list[Finding]
    changes: list[Finding]
    fault_count: int
    note_count: int
    change_count: int
    given: dict[str, str]
    preview: list[list[str]]
    sheet: str
    sheets: list[str]
    first_row: int | None
    headings: list[str]
    positions: dict[str, int]
    # A report that an earlier release stored has none of the rest.
    preview_columns: NotRequired[list[str]]
    totals: NotRequired[list[Total]]
    left_out: NotRequired[int]
    questions: NotRequired[list[Finding]]
    question_count: NotRequired[int]
    #: A digest of all the questions, which a confirmation quotes.
    asked: NotRequired[str]
    offers: NotRequired[list[Offer]]
    #: Whether the file's own format says which column is which.
    fixed_layout: NotRequired[bool]


class Findings:
    def __init__(self) -> None:
        self.file = tempfile.TemporaryFile("w+", encoding="utf-8", newline="")  # noqa: SIM115
        self.counts: Counter[str] = Counter()
        self.first: dict[str, list[Finding]] = {sort.value: [] for sort in Sort}
        self._writer = csv.writer(self.file)

    def add(self, sort: Sort, message: Shown, row: int | None = None, column: str = "", value: str = "") -> None:
        column, value, said = (text.replace("\0", "") for text in (column, value[:200], say(message)))
        finding = Finding(sort=sort.value, row=row, column=column, value=value, message=said)
        self._writer.writerow(finding.values())
        self.counts[sort] += 1
        if len(self.first[sort]) < KEPT_OF_EACH:
            self.first[sort].append(finding)

    def first_by_row(self, sort: Sort) -> list[Finding]:
        return sorted(self.first[sort], key=lambda finding: finding["row"] or 0)

    def as_bytes(self) -> Any:
        self.file.seek(0)
        return self.file.buffer
