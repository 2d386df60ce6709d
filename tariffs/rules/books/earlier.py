"""Releases up to 0.2.0 stored no factor's purpose, cooling-off period or choice of method."""

from tariffs.rules.books.book import COOLING_OFF_DAYS, Purpose
from tariffs.rules.books.stored import Contents, RiskRecord
from tariffs.rules.studies.base_rate import NORMAL_TABLE

_MID_TERM = (
    "contractor_change",
    "work_stoppage",
    "sum_increase",
    "design_change",
    "protection_change",
    "code_deviation",
)
_PURPOSES = {
    "deductible_unconditional": Purpose.UNCONDITIONAL,
    "deductible_conditional": Purpose.CONDITIONAL,
    "deductible": Purpose.DEDUCTIBLE,
    "limits": Purpose.CLAUSE,
    "exclusions": Purpose.CLAUSE,
    **dict.fromkeys(_MID_TERM, Purpose.MID_TERM),
}


def shipped_purpose(code: str, key_name: str = "") -> str:
    """What a factor with this code is in the shipped books, unless its key is no percentage as theirs are."""
    if code.startswith("deductible") and key_name and "%" not in key_name:
        return Purpose.RATING.value
    return _PURPOSES.get(code, Purpose.CLAUSE if code.startswith("clause_") else Purpose.RATING).value


def completed(contents: Contents) -> Contents:
    """Contents of any release, as the same version would be stored today."""
    settings, factors = contents["settings"].copy(), [factor.copy() for factor in contents["factors"]]
    settings.setdefault("cooling_off_days", COOLING_OFF_DAYS)
    settings.setdefault("quantile_table", NORMAL_TABLE)
    settings.setdefault("pools_loading", False)
    risks: list[RiskRecord] = [
        {"loss_ratios": "", "trend_confidence": None, "beta": None, **risk} for risk in contents["risks"]
    ]
    for factor in factors:
        factor.setdefault("purpose", shipped_purpose(factor["code"], factor["key_name_ru"]))
    return {**contents, "settings": settings, "risks": risks, "factors": factors}
