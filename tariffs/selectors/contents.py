"""All that a version holds, as plain JSON. Copies, comparisons, workbooks and the justification are made from it."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

from django.db import models

from calculations.log.journal import storable
from tariffs.models import Band, Book, BookVersion, CurrencyCorridor, Factor, Risk, TermStep

Contents = dict[str, Any]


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

    def record(self, row: Any) -> dict[str, Any]:
        values = {field.name: getattr(row, field.name) for field in self.fields}
        return {name: value.code if isinstance(value, Factor) else storable(value) for name, value in values.items()}

    def values(self, record: dict[str, Any]) -> dict[str, Any]:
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
    return contents


def fingerprint(contents: Contents) -> str:
    """Changes whenever the version does. A form carries it, to show what its user saw."""
    return hashlib.sha256(json.dumps(contents, sort_keys=True).encode()).hexdigest()


def fill(version: BookVersion, contents: Contents) -> None:
    factors: dict[str, Factor] = {}
    for section in TABLES:
        rows = [section.values(record) for record in contents[section.name]]
        owned = [
            row | ({"factor": factors[row["factor"]]} if section is BANDS else {"version": version}) for row in rows
        ]
        made = section.model.objects.bulk_create(section.model(**row) for row in owned)
        if section is FACTORS:
            factors = {factor.code: factor for factor in made}
