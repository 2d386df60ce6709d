"""All that a version holds, as plain JSON. Copies, comparisons, workbooks and the justification are made from it."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any, cast

from django.db import models

from calculations.log.journal import storable
from tariffs.models import Band, Book, BookVersion, CurrencyCorridor, Factor, Risk, TermStep
from tariffs.rules.books.contents import Record
from tariffs.rules.books.earlier import completed
from tariffs.rules.books.stored import Contents


@dataclass(frozen=True)
class Section:
    name: str
    model: Any
    #: The fields that tell its rows apart.
    key: tuple[str, ...] = ()

    @property
    def fields(self) -> "list[models.Field]":
        """Those that a person fills in, the key's first. A band names its factor by code."""
        own = [field for field in self.model._meta.fields if field.editable and not field.primary_key]
        filled = [field for field in own if field.name not in ("book", "version")]
        return sorted(filled, key=lambda field: field.name not in self.key)

    def record(self, row: models.Model) -> Any:
        """The row as its part of `Contents`."""
        values = {field.name: getattr(row, field.name) for field in self.fields}
        return {name: value.code if isinstance(value, Factor) else storable(value) for name, value in values.items()}

    def rows(self, contents: Contents) -> list[dict[str, Any]]:
        """The values of each row of this table."""
        return [self.values(record) for record in cast(Record, completed(contents))[self.name]]

    def values(self, record: Record) -> dict[str, Any]:
        """A record with its numbers and dates as such again."""
        return {
            field.name: record[field.name] if field.is_relation else field.to_python(record[field.name])
            for field in self.fields
        }


BOOK, SETTINGS = Section("book", Book, ("code",)), Section("settings", BookVersion)
RISKS, FACTORS = Section("risks", Risk, ("code",)), Section("factors", Factor, ("code",))
BANDS = Section("bands", Band, ("factor", "key_over", "key_up_to"))
TABLES = (
    RISKS,
    FACTORS,
    BANDS,
    Section("currencies", CurrencyCorridor, ("currency",)),
    Section("term_scale", TermStep, ("months",)),
)


def contents_of(version: BookVersion) -> Contents:
    contents = {"book": BOOK.record(version.book), "number": version.number, "settings": SETTINGS.record(version)}
    bands = Band.objects.filter(factor__version=version).select_related("factor").order_by("factor_id", "id")
    for section in TABLES:
        rows = bands if section is BANDS else getattr(version, section.name).all()
        contents[section.name] = [section.record(row) for row in rows]
    return cast(Contents, contents)


def fingerprint(contents: Contents) -> str:
    """Changes whenever the version does. A form carries it, to show what its user saw."""
    return hashlib.sha256(json.dumps(completed(contents), sort_keys=True).encode()).hexdigest()
