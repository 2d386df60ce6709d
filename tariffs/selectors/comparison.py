"""How two versions of a book differ."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.utils.text import capfirst

from calculations.rules.text import Formula, Joined, Name, Shown, Text
from calculations.text.language import say
from tariffs.rules.books.book import Book, keys_text
from tariffs.rules.books.contents import Record, book_from
from tariffs.rules.books.earlier import completed
from tariffs.rules.books.stored import Contents
from tariffs.selectors.contents import BANDS, SETTINGS, TABLES, Section


@dataclass(frozen=True)
class Difference:
    section: str
    entry: Shown
    field: str
    #: None where the version has no such row or value.
    old: Shown | None
    new: Shown | None


def differences(old: Contents, new: Contents) -> Iterator[Difference]:
    old, new = completed(old), completed(new)
    books = book_from(old), book_from(new)
    for code, risk in books[1].risks.items():
        if (was := books[0].risks.get(code)) and was.derivation.base_rate != risk.derivation.base_rate:
            yield Difference(
                say(Text("Rates, %")),
                risk.name,
                say(Text("Base rate")),
                was.derivation.base_rate,
                risk.derivation.base_rate,
            )
    yield from _of_row(SETTINGS, "", SETTINGS.values(old["settings"]), SETTINGS.values(new["settings"]))
    for section in TABLES:
        before, after = (_by_key(section, contents) for contents in (old, new))
        for key, row in (before | after).items():
            yield from _of_row(section, _title(section, row, books[key in after]), before.get(key), after.get(key))


def _by_key(section: Section, contents: Contents) -> dict[Any, Record]:
    rows: dict[Any, Record] = {}
    for row in section.rows(contents):
        key = tuple(row[name] for name in section.key)
        while key in rows:  # A draft may hold the same band twice.
            key = (*key, None)
        rows[key] = row
    return rows


def _title(section: Section, row: Record, book: Book) -> Shown:
    if section is BANDS:
        factor = book.factors[row["factor"]]
        return (
            Joined(", ", (factor.name, keys_text(row["key_over"], row["key_up_to"])))
            if factor.is_banded
            else factor.name
        )
    return Name(row["name_ru"], row["name_en"]) if "name_ru" in row else row[section.key[0]]


def _of_row(section: Section, title: Shown, old: Record | None, new: Record | None) -> Iterator[Difference]:
    heading = str(
        capfirst(section.model._meta.verbose_name_plural if section.key else section.model._meta.verbose_name)
    )
    fields = [field for field in section.fields if field.name not in section.key]
    if old and new:
        for field in fields:
            if old[field.name] != new[field.name]:
                yield Difference(heading, title, str(field.verbose_name), _shown(field, old), _shown(field, new))
        return
    row = old or new or {}
    parts = (
        Formula("{name}: {value}", name=str(field.verbose_name), value=value)
        for field in fields
        if row[field.name] and (value := _shown(field, row))
    )
    whole = Joined("; ", tuple(parts))
    yield Difference(
        heading,
        title,
        say(Text("row added") if new else Text("row removed")),
        whole if old else None,
        whole if new else None,
    )


def _shown(field: Any, row: Record) -> Shown | None:
    value = row[field.name]
    return str(dict(field.flatchoices)[value]) if field.choices else None if value == "" else value
