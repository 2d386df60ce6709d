"""The shape of a version's contents as plain JSON."""

from typing import NotRequired, TypedDict


class NamedRecord(TypedDict):
    code: str
    name_ru: str
    name_en: str


class SettingsRecord(TypedDict):
    """Here and below, a date is ISO text and a decimal is text."""

    starts_on: str
    source: str
    data_period: str
    conditions: str
    standards: str
    currency: str
    confidence: str | None
    quantile: str | None
    load_percent: str
    allows_reduced_load: bool
    term_rule: str
    #: What is not required, here and below, is absent from what earlier releases stored: see `earlier.completed`.
    cooling_off_days: NotRequired[int]
    quantile_table: NotRequired[str]
    pools_loading: NotRequired[bool]


class _EntryRecord(NamedRecord):
    clause_ru: str
    clause_en: str
    note_ru: str
    note_en: str


class RiskRecord(_EntryRecord):
    probability_percent: str | None
    mean_payout: str | None
    mean_sum_insured: str | None
    contracts: int | None
    payout_deviation: str | None
    group: str
    loss_ratios: NotRequired[str]
    trend_confidence: NotRequired[str | None]
    beta: NotRequired[str | None]


class FactorRecord(_EntryRecord):
    key_name_ru: str
    key_name_en: str
    whole_key: bool
    warn_key_above: str | None
    exclusive_group: str
    overlap_group: str
    risk_group: str
    purpose: NotRequired[str]


class CorridorRecord(TypedDict):
    least: str
    most: str


class BandRecord(CorridorRecord):
    #: The factor's code.
    factor: str
    key_over: str | None
    key_up_to: str | None


class CurrencyRecord(CorridorRecord):
    currency: str


class TermStepRecord(TypedDict):
    months: int
    factor: str


class Contents(TypedDict):
    book: NamedRecord
    number: int
    settings: SettingsRecord
    risks: list[RiskRecord]
    factors: list[FactorRecord]
    bands: list[BandRecord]
    currencies: list[CurrencyRecord]
    term_scale: list[TermStepRecord]
