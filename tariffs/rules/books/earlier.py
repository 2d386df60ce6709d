"""Releases up to 0.2.0 stored no factor's purpose, cooling-off period or choice of method, and worded notes worse."""

from calculations.rules.text import Name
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

UNPRINTED_RATES = Name(
    "в методике не удалось разобрать итоговые ставки этого риска, поэтому число договоров n и нагрузка f "
    "приняты такими же, как у остальных рисков.",
    "the methodology's final rates for this risk are illegible, so the number of contracts n and the load f "
    "are those of the other risks.",
)
UNCLEAR_MAXIMUM = Name(
    "верхняя граница диапазона (0,6) напечатана в методике неразборчиво; её следует сверить с оригиналом.",
    "the top of the range, 0.6, is barely legible in the methodology, and should be checked against the original.",
)
#: The shipped notes as they stand in approved versions, which cannot change.
_REWORDED = {
    Name(
        "результаты в источнике не читаются; n и f взяты по другим рискам руководства",
        "the source's results are illegible; n and f are those of the book's other risks",
    ): UNPRINTED_RATES,
    Name(
        "максимум 0,6 в источнике читается с трудом", "the maximum of 0.6 is barely legible in the source"
    ): UNCLEAR_MAXIMUM,
}


def reworded(note: Name) -> Name:
    return _REWORDED.get(note, note)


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
