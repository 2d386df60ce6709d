"""Reads a version's contents, which are plain JSON, into a `Book`."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from calculations.rules.request import Reader
from calculations.rules.text import Name
from tariffs.rules.books.book import Band, Book, Corridor, Factor, Purpose, Risk, TermRule
from tariffs.rules.books.earlier import completed
from tariffs.rules.books.stored import BandRecord, Contents, CorridorRecord, FactorRecord, RiskRecord
from tariffs.rules.studies.base_rate import Margins, Statistics, read_margins

Record = Mapping[str, Any]


def margins_from(settings: Record) -> Margins:
    reader = Reader(settings)
    margins = read_margins(reader)
    reader.stop_on_faults()
    return margins


def book_from(contents: Contents) -> Book:
    contents = completed(contents)
    settings = contents["settings"]
    margins = margins_from(settings)
    return Book(
        code=contents["book"]["code"],
        name=_name(contents["book"], "name"),
        version=contents["number"],
        starts_on=date.fromisoformat(settings["starts_on"]),
        currency=settings["currency"],
        margins=margins,
        allows_reduced_load=settings["allows_reduced_load"],
        term_rule=TermRule(settings["term_rule"]),
        term_scale=tuple(sorted((row["months"], Decimal(row["factor"])) for row in contents["term_scale"])),
        risks={row["code"]: risk_from(row, margins) for row in contents["risks"]},
        factors={row["code"]: _factor(row, contents["bands"]) for row in contents["factors"]},
        currencies={row["currency"]: _corridor(row) for row in contents["currencies"]},
        cooling_off_days=settings["cooling_off_days"],
    )


def risk_from(row: RiskRecord, margins: Margins) -> Risk:
    q, payout, sum_insured = map(Decimal, (row["probability_percent"], row["mean_payout"], row["mean_sum_insured"]))
    statistics = Statistics(q, payout, sum_insured, row["contracts"], _optional(row["payout_deviation"]))
    return Risk(
        row["code"], _name(row, "name"), _name(row, "clause"), row["group"], statistics, margins, _name(row, "note")
    )


def _factor(row: FactorRecord, all_bands: list[BandRecord]) -> Factor:
    own = (band for band in all_bands if band["factor"] == row["code"])
    bands = [Band(_optional(band["key_over"]), _optional(band["key_up_to"]), _corridor(band)) for band in own]
    return Factor(
        code=row["code"],
        name=_name(row, "name"),
        source=_name(row, "clause"),
        bands=tuple(sorted(bands, key=lambda band: Decimal("-Infinity") if band.over is None else band.over)),
        key_name=_name(row, "key_name"),
        whole_key=row["whole_key"],
        warn_key_above=_optional(row["warn_key_above"]),
        exclusive_group=row["exclusive_group"],
        overlap_group=row["overlap_group"],
        risk_group=row["risk_group"],
        note=_name(row, "note"),
        purpose=Purpose(row["purpose"]),
    )


def _name(row: Record, field: str) -> Name:
    return Name(row[f"{field}_ru"], row[f"{field}_en"])


def _corridor(row: CorridorRecord) -> Corridor:
    return Corridor(Decimal(row["least"]), Decimal(row["most"]))


def _optional(figure: str | None) -> Decimal | None:
    return None if figure is None else Decimal(figure)
