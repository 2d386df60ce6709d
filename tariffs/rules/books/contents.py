"""Reads a version's contents, which are plain JSON, into a `Book`."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from calculations.rules.parsing import Unreadable
from calculations.rules.request import Fault, Reader, Refusal
from calculations.rules.text import Name
from tariffs.rules.books.book import Band, Book, Corridor, Factor, Pool, Purpose, Risk, TermRule
from tariffs.rules.books.earlier import completed, reworded
from tariffs.rules.books.stored import BandRecord, Contents, CorridorRecord, FactorRecord, RiskRecord
from tariffs.rules.studies.base_rate import Margins, Statistics, read_margins
from tariffs.rules.studies.pasted import cells_of, trend_fields
from tariffs.rules.studies.trend import Trend, read_trend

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
        risks=_risks(contents, margins),
        factors={row["code"]: _factor(row, contents["bands"]) for row in contents["factors"]},
        currencies={row["currency"]: _corridor(row) for row in contents["currencies"]},
        cooling_off_days=settings["cooling_off_days"],
    )


def _risks(contents: Contents, margins: Margins) -> dict[str, Risk]:
    risks = {row["code"]: risk_from(row, margins) for row in contents["risks"]}
    if not contents["settings"]["pools_loading"]:
        return risks
    pool = Pool(tuple((code, risk.statistics) for code, risk in risks.items() if risk.statistics and not risk.trend))
    return risks | {code: replace(risks[code], pool=pool) for code, _statistics in pool.members}


def risk_from(row: RiskRecord, margins: Margins) -> Risk:
    """On its own, as if the book pooled no loading."""
    q, payout, sum_insured = map(_optional, (row["probability_percent"], row["mean_payout"], row["mean_sum_insured"]))
    statistics = None
    if q and payout and sum_insured and row["contracts"]:
        statistics = Statistics(q, payout, sum_insured, row["contracts"], _optional(row["payout_deviation"]))
    name, clause, note = (_name(row, field) for field in ("name", "clause", "note"))
    return Risk(row["code"], name, clause, row["group"], statistics, margins, reworded(note), trend_from(row))


def trend_from(row: Record) -> Trend | None:
    """A risk keeps its loss ratios as they were typed or pasted."""
    if not row.get("loss_ratios", "").strip():
        return None
    try:
        table = trend_fields(cells_of(row["loss_ratios"]))
    except Unreadable as error:
        raise Refusal([Fault("loss_ratios", error.message)]) from None
    reader = Reader(table | {"confidence": row["trend_confidence"], "beta": row["beta"]})
    trend = read_trend(reader)
    reader.stop_on_faults()
    return trend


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
        note=reworded(_name(row, "note")),
        purpose=Purpose(row["purpose"]),
    )


def _name(row: Record, field: str) -> Name:
    return Name(row[f"{field}_ru"], row[f"{field}_en"])


def _corridor(row: CorridorRecord) -> Corridor:
    return Corridor(Decimal(row["least"]), Decimal(row["most"]))


def _optional(figure: str | None) -> Decimal | None:
    return None if figure is None else Decimal(figure)
