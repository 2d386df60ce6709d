"""All that an import has to say about a file, kept on disk so that a million faults cost no memory."""

import csv
import tempfile
from collections import Counter
from enum import StrEnum
from typing import Any

from calculations.rules.text import Shown
from calculations.text.language import say

FIELDS = ("sort", "row", "column", "value", "message")
KEPT_OF_EACH = 100


class Sort(StrEnum):
    FAULT = "fault"
    NOTE = "note"
    CHANGE = "change"


class Findings:
    def __init__(self) -> None:
        self.file = tempfile.TemporaryFile("w+", encoding="utf-8", newline="")  # noqa: SIM115
        self.counts: Counter[str] = Counter()
        self.first: dict[str, list[dict[str, Any]]] = {sort.value: [] for sort in Sort}
        self._writer = csv.writer(self.file)

    def add(self, sort: Sort, message: Shown, row: int | None = None, column: str = "", value: str = "") -> None:
        line = (sort.value, row, *(text.replace("\0", "") for text in (column, value[:200], say(message))))
        self._writer.writerow(line)
        self.counts[sort] += 1
        if len(self.first[sort]) < KEPT_OF_EACH:
            self.first[sort].append(dict(zip(FIELDS, line, strict=True)))

    def as_bytes(self) -> Any:
        self.file.seek(0)
        return self.file.buffer
