"""The two shipped books. Their source and our readings of it: docs/tariffs.md."""

from datetime import date
from decimal import Decimal
from itertools import groupby
from pathlib import Path
from typing import Any

from django.utils import timezone

from calculations.operations.installation import shipped_rows
from tariffs.models import Book, BookVersion
from tariffs.rules.books.book import TermRule
from tariffs.rules.books.earlier import UNCLEAR_MAXIMUM, UNPRINTED_RATES, shipped_purpose

DATA = Path(__file__).parents[1] / "data"
IN_FORCE_FROM = date(2021, 3, 1)

BOOKS: dict[str, dict[str, Any]] = {
    "construction": {
        "names": {"name_ru": "Строительно-монтажные риски", "name_en": "Construction works"},
        "source": "Группа Ренессанс Страхование: методика расчёта тарифов к правилам № 2, приказ № 024 от 25.02.2021",
        "term_rule": TermRule.SCALE,
        "allows_reduced_load": False,
        "scale": {2: "0.84", 4: "0.86", 6: "0.89", 8: "0.93", 10: "0.97", 12: "0.99"},
    },
    "cards": {
        "names": {"name_ru": "Банковские карты", "name_en": "Bank cards"},
        "source": "Группа Ренессанс Страхование: методика расчёта тарифов к правилам № 3.1",
        "term_rule": TermRule.ONE_YEAR,
        "allows_reduced_load": True,
        "scale": {},
    },
}

_DEDUCTIBLE = {"key_name_ru": "% страховой суммы", "key_name_en": "% of the sum insured", "warn_key_above": Decimal(50)}
#: What the methodologies say in words, beyond their tables.
FACTOR_DETAILS: dict[str, dict[str, Any]] = {
    "deductible_unconditional": _DEDUCTIBLE,
    "deductible_conditional": _DEDUCTIBLE,
    "storeys": {"key_name_ru": "число этажей", "key_name_en": "number of storeys", "whole_key": True},
    "other": {"note_ru": UNCLEAR_MAXIMUM.ru, "note_en": UNCLEAR_MAXIMUM.en},
    **{f"clause_{name}": {"overlap_group": "defects"} for name in ("de4", "de5", "leg2", "leg3")},
    **{f"clause_{name}": {"overlap_group": "maintenance"} for name in ("003", "004")},
    **{f"clause_{name}": {"overlap_group": "transit"} for name in ("113", "220")},
    **{name: {"risk_group": "person"} for name in ("sex_and_age", "occupation", "health", "group_size")},
}
PERSONAL_RISKS = ("fractures", "hospitalisation")
UNPRINTED_RISK = {"note_ru": UNPRINTED_RATES.ru, "note_en": UNPRINTED_RATES.en}


def load() -> None:
    if Book.objects.exists():
        return
    for code, facts in BOOKS.items():
        risks, factors, currencies = (
            [row for row in shipped_rows(DATA / f"{table}.csv") if row["product"] == code]
            for table in ("risks", "factors", "currencies")
        )
        ((confidence, load_percent),) = {(row["confidence"], row["load_percent"]) for row in risks}
        version = Book.objects.create(code=code, **facts["names"]).versions.create(
            number=1,
            starts_on=IN_FORCE_FROM,
            approved_at=timezone.now(),
            confidence=Decimal(confidence),
            load_percent=Decimal(load_percent),
            **{name: facts[name] for name in ("source", "term_rule", "allows_reduced_load")},
        )
        _add_risks(version, risks)
        _add_factors(version, factors)
        for row in currencies:
            version.currencies.create(currency=row["currency"], least=Decimal(row["min"]), most=Decimal(row["max"]))
        for months, factor in facts["scale"].items():
            version.term_scale.create(months=months, factor=Decimal(factor))


def _entry(row: dict[str, str], clause: str) -> dict[str, Any]:
    return {
        "code": row["code"],
        "name_ru": row["name_ru"],
        "name_en": row["name_en"].partition(" (key:")[0],
        "clause_en": clause,
        "clause_ru": clause.replace("table", "табл.").replace("row", "стр.").replace("annex", "прил."),
    }


def _add_risks(version: BookVersion, rows: list[dict[str, str]]) -> None:
    for row in rows:
        version.risks.create(
            **_entry(row, row["rules_clause"]),
            **{name: Decimal(row[name]) for name in ("probability_percent", "mean_payout", "mean_sum_insured")},
            **({} if row["printed_gross"] else UNPRINTED_RISK),
            contracts=int(row["contracts"]),
            group="person" if row["code"] in PERSONAL_RISKS else "",
        )


def _add_factors(version: BookVersion, rows: list[dict[str, str]]) -> None:
    for code, grouped in groupby(rows, key=lambda row: row["code"]):
        bands = list(grouped)
        factor = version.factors.create(
            **_entry(bands[0], bands[0]["source"]),
            **FACTOR_DETAILS.get(code, {}),
            purpose=shipped_purpose(code),
            exclusive_group=bands[0]["exclusive_group"],
        )
        for band in bands:
            keys = {name: Decimal(band[name]) for name in ("key_over", "key_up_to") if band[name]}
            factor.bands.create(least=Decimal(band["min"]), most=Decimal(band["max"]), **keys)
