"""The tariff justification: a whole version of a book as one sheet."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NotRequired, TypedDict

from calculations.rules.exact import plain, round_half_up
from calculations.rules.text import Formula, Joined, Name, Plural, Shown, Text
from calculations.rules.worksheet import Column, Headline, Outcome, Row, Table, Worksheet
from tariffs.rules.books.book import TERM_RULE_NAMES, Book, Risk, TermRule, notes_on
from tariffs.rules.books.contents import book_from
from tariffs.rules.books.stored import Contents
from tariffs.rules.quotes.explanation import BORDER_READING, CONTRACT_RATE_READING, PART_MONTH_READING
from tariffs.rules.studies import pooled
from tariffs.rules.studies.base_rate import TABLE_NAMES
from tariffs.rules.studies.base_rate_explanation import (
    BASE_RATE_READING,
    CONDITIONS_OF_USE,
    FORMULAS,
    LABELS,
    LOADING_WITH_DEVIATION,
    METHOD_VERSION,
    POOLED_LOADING,
    STATISTICS_LEGEND,
    base_rate_warnings,
    few_claims_warnings,
    in_symbols,
)
from tariffs.rules.studies.promise import pooled_advice
from tariffs.rules.studies.trend_explanation import TREND_CONDITIONS, TREND_FORMULAS, TREND_RULES, years_table

KIND = "justification"
SHOWN_PLACES = 6
NOT_STATED = Text("not stated")
SOURCE, PERIOD = Text("Source of the data"), Text("Period of the data")
STANDARDS = Text("Actuarial standards applied")


class JustificationInputs(TypedDict):
    kind: str
    contents: Contents
    #: Both None for a draft; a shipped version has only the day.
    approver: str | None
    approved_on: str | None
    #: The signer was shown what `gaps` lists, and accepted it.
    gaps_accepted: NotRequired[bool]


class JustificationFigures(TypedDict):
    #: By the risk's code.
    base_rates: dict[str, str]


def gaps(contents: Contents) -> list[Text]:
    """What a justification should state, and this one would not."""
    settings = contents["settings"]
    stated = ((SOURCE, settings["source"]), (PERIOD, settings["data_period"]), (STANDARDS, settings["standards"]))
    return [label for label, text in stated if not text.strip()]


def rate_warnings(book: Book) -> list[Shown]:
    found: list[Shown] = []
    for risk in book.risks.values():
        own = risk.trend.warnings if risk.trend else few_claims_warnings(risk.statistics) if risk.statistics else []
        found += base_rate_warnings(risk.derivation)
        found += [Formula("{name}: {note}", name=risk.name, note=warning) for warning in own]
    return found


def rate_advice(book: Book) -> list[Shown]:
    """How often the pooled rates, and each rate by trend, would really cover the claims."""
    by_trend = [
        Formula("{name}: {note}", name=risk.name, note=Joined(" ", tuple(risk.trend.advice)))
        for risk in book.risks.values()
        if risk.trend
    ]
    return [*([pooled_advice(book.pool.statistics, book.margins)] if book.pool else ()), *by_trend]


def shown_rates(risk: Risk) -> list[Decimal]:
    """To, Tp, Tn and Tb, cut for reading."""
    return [round_half_up(getattr(risk.derivation, name), SHOWN_PLACES) for name in FORMULAS]


def build_justification(inputs: JustificationInputs) -> Outcome:
    book = book_from(inputs["contents"])
    risks = list(book.risks.values())
    worksheet = Worksheet(
        subject=Text("{book}, version {number}", book=book.name, number=book.version),
        rules=Text("Net rate with a risk loading, grossed up by the load"),
        headline=Headline(
            Text("Base rates in force from {day}", day=book.starts_on),
            remark=Text(
                "In percent of the sum insured, for one year. The book has {risks} and {factors}.",
                risks=Plural("{count} risk", "{count} risks", len(risks)),
                factors=Plural("{count} factor", "{count} factors", len(book.factors)),
            ),
        ),
        tables=[
            table
            for table in (
                _basis(book, inputs),
                _formulas(risks),
                *_risk_tables(risks),
                *_method_tables(book),
                *_factor_tables(book),
            )
            if table.rows
        ],
        warnings=rate_warnings(book),
        readings=[
            BASE_RATE_READING,
            Text("To, Tp, Tn and Tb are shown to six places; each is calculated from unrounded figures."),
            *([pooled.POOLED_READING] if book.pool else ()),
            CONTRACT_RATE_READING,
            PART_MONTH_READING,
            BORDER_READING,
        ],
        caveats=[
            # The first table has them, unless the version states conditions of its own.
            *([CONDITIONS_OF_USE] if inputs["contents"]["settings"]["conditions"] else ()),
            *([TREND_CONDITIONS] if any(risk.trend for risk in risks) else ()),
        ],
        internal_notes=notes_on([*risks, *book.factors.values()]),
    )
    figures: JustificationFigures = {"base_rates": {risk.code: plain(risk.derivation.base_rate) for risk in risks}}
    return Outcome(
        dict(inputs), dict(figures), worksheet, {"book": book.code, "version": book.version, "method": METHOD_VERSION}
    )


def _table(title: Shown, texts: Iterable[Shown], figures: Iterable[Shown], rows: Iterable[Iterable[Shown]]) -> Table:
    """A column that no row fills, such as the clauses of a book that cites none, is left out."""
    columns = (*(Column(heading, numeric=False) for heading in texts), *map(Column, figures))
    cells = [tuple(row) for row in rows]
    kept = [at for at in range(len(columns)) if any(row[at] != Name("", "") for row in cells)]
    return Table(title, tuple(columns[at] for at in kept), [Row(tuple(row[at] for at in kept)) for row in cells])


def _basis(book: Book, inputs: JustificationInputs) -> Table:
    settings, margins = inputs["contents"]["settings"], book.margins
    rows: list[tuple[Shown, Shown]] = [
        (Text("Conditions of use"), settings["conditions"] or CONDITIONS_OF_USE),
        (SOURCE, settings["source"] or NOT_STATED),
        (PERIOD, settings["data_period"] or NOT_STATED),
        (STANDARDS, settings["standards"] or NOT_STATED),
        (Text("Currency"), book.currency),
        (LABELS["confidence"], margins.confidence or NOT_STATED),
        *([(LABELS["quantile_table"], TABLE_NAMES[margins.table])] if margins.confidence else ()),
        (Formula("{label} k", label=LABELS["quantile"]), margins.quantile),
        (Formula("{label} f, %", label=LABELS["load_percent"]), margins.load_percent),
        (Text("Term factor"), TERM_RULE_NAMES[book.term_rule]),
        (Text("Cooling-off period, days"), book.cooling_off_days),
    ]
    if book.pool:
        rows.append((Formula("{label} μ", label=pooled.VARIATION), book.pool.variation))
    if book.allows_reduced_load:
        rows.append((Text("Load factor"), "(100 − f) / (100 − f′), f′ ≤ f"))
    if inputs["approver"] and inputs["approved_on"]:
        rows.append(
            (Text("Version approved"), Joined(", ", (inputs["approver"], date.fromisoformat(inputs["approved_on"]))))
        )
    if inputs.get("gaps_accepted"):
        rows.append(
            (Text("Accepted as not stated by the person who signed"), Joined("; ", tuple(gaps(inputs["contents"]))))
        )
    return _table(Text("Basis of the tariff"), (Text("Item"), Text("Value")), (), rows)


def _formulas(risks: list[Risk]) -> Table:
    basic, loading, *closing = ((label, in_symbols(*formula)) for label, *formula in FORMULAS.values())
    used = [risk.statistics for risk in risks if risk.statistics and not risk.trend]
    has_deviation = any(each.payout_deviation is not None for each in used)
    rows: list[tuple[Shown, Shown]] = [basic] if used else []
    if any(risk.pool for risk in risks):
        rows.append((pooled.VARIANCE, pooled.VARIANCE_WITHOUT_DEVIATION))
        rows += [(Text("Variance where Rv is given"), pooled.VARIANCE_FORMULA)] * has_deviation
        rows += [(pooled.VARIATION, pooled.VARIATION_FORMULA), (loading[0], in_symbols("Tp", POOLED_LOADING))]
    elif used:
        rows.append(loading)
        rows += [(Text("Risk loading where Rv is given"), in_symbols("Tp", LOADING_WITH_DEVIATION))] * has_deviation
    if any(risk.trend for risk in risks):
        rows += [(Text("By trend: {step}", step=label), formula) for label, formula in TREND_FORMULAS.values()]
    rows += closing
    rows += [(Text("Contract rate"), Text("base rate × all factors")), (Text("Symbols"), STATISTICS_LEGEND)]
    return _table(Text("Formulas"), (Text("Step"), Text("Formula")), (), rows)


def _risk_tables(risks: list[Risk]) -> Iterator[Table]:
    statistics: list[tuple[Shown, ...]] = []
    rates: list[tuple[Shown, ...]] = []
    for number, risk in enumerate(risks, start=1):
        name = Formula("{number}. {risk}", number=number, risk=risk.name)
        if risk.statistics and not risk.trend:
            statistics.append((name, risk.clause, *pooled.statistics_cells(risk.statistics)))
        rates.append((name, *shown_rates(risk), risk.derivation.base_rate))
    yield _table(
        Text("Statistics of the risks"), (Text("Risk"), Text("Clause")), ("q, %", "Sv", "Ss", "Rv", "n"), statistics
    )
    yield _table(Text("Rates, %"), (Text("Risk"),), ("To", "Tp", "Tn", "Tb", Text("Base rate")), rates)


def _method_tables(book: Book) -> Iterator[Table]:
    if book.pool:
        members = [pooled.PooledRisk(book.risks[code].name, statistics) for code, statistics in book.pool.members]
        yield pooled.comparison_table(members, book.margins, book.pool.variation)
    trends = [(risk, risk.trend) for risk in book.risks.values() if risk.trend]
    lines = [
        (
            risk.name,
            risk.clause,
            trend.years,
            *(round_half_up(each, SHOWN_PLACES) for each in (trend.intercept, trend.slope, trend.deviation)),
            trend.confidence or "—",
            trend.beta,
        )
        for risk, trend in trends
    ]
    yield _table(TREND_RULES, (Text("Risk"), Text("Clause")), ("n", "a0", "a1", "σ", "γ", "β"), lines)
    for risk, trend in trends:
        yield years_table(Text("By trend: {step}", step=risk.name), trend)


def _factor_tables(book: Book) -> Iterator[Table]:
    factors, corridor = list(book.factors.values()), Text("Range")
    rows = [(factor.name, factor.source, factor.purpose_name, factor.range_text) for factor in factors]
    yield _table(Text("Factors"), (Text("Factor"), Text("Clause"), Text("Stands for")), (corridor,), rows)
    for factor in factors:
        if factor.is_banded:
            yield _table(factor.name, (factor.key_name or Text("key"),), (corridor,), factor.corridor_texts)
    groups = dict.fromkeys(factor.exclusive_group for factor in factors if factor.exclusive_group)
    excluded = [
        [Joined("; ", tuple(each.name for each in factors if each.exclusive_group == group))] for group in groups
    ]
    yield _table(Text("Factors that exclude each other"), (Text("Factors"),), (), excluded)
    currencies = [(code, yearly.text()) for code, yearly in book.currencies.items()]
    yield _table(Text("Currency factors for one year"), (Text("Currency"),), (corridor,), currencies)
    scale = book.term_scale if book.term_rule is TermRule.SCALE else ()
    yield _table(Text("Term scale"), (Text("Up to, months"),), (Text("Term factor"),), scale)
