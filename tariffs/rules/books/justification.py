"""The tariff justification: a whole version of a book as one sheet."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import TypedDict

from calculations.rules.exact import plain, round_half_up
from calculations.rules.text import Formula, Joined, Shown, Text
from calculations.rules.worksheet import Column, Headline, Outcome, Row, Table, Worksheet
from tariffs.rules.books.book import TERM_RULE_NAMES, Book, Factor, Risk, TermRule
from tariffs.rules.books.contents import book_from
from tariffs.rules.books.stored import Contents
from tariffs.rules.quotes.explanation import BORDER_READING, CONTRACT_RATE_READING, PART_MONTH_READING
from tariffs.rules.studies.base_rate_explanation import (
    BASE_RATE_READING,
    CONDITIONS_OF_USE,
    FORMULAS,
    LABELS,
    LOADING_WITH_DEVIATION,
    METHOD_VERSION,
    base_rate_warnings,
    in_symbols,
)

KIND = "justification"
SHOWN_PLACES = 6
NOT_STATED = Text("not stated")


class JustificationInputs(TypedDict):
    kind: str
    contents: Contents
    #: Both None for a draft; a shipped version has only the day.
    approver: str | None
    approved_on: str | None


class JustificationFigures(TypedDict):
    #: By the risk's code.
    base_rates: dict[str, str]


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
                "In percent of the sum insured, for one year. Risks: {risks}, factors: {factors}.",
                risks=len(risks),
                factors=len(book.factors),
            ),
        ),
        tables=[
            table
            for table in (_basis(book, inputs), _formulas(risks), *_risk_tables(risks), *_factor_tables(book))
            if table.rows
        ],
        warnings=[warning for risk in risks for warning in base_rate_warnings(risk.derivation)],
        readings=[
            BASE_RATE_READING,
            Text("To, Tp, Tn and Tb are shown to six places; each is calculated from unrounded figures."),
            CONTRACT_RATE_READING,
            PART_MONTH_READING,
            BORDER_READING,
        ],
        caveats=[CONDITIONS_OF_USE, *_notes([*risks, *book.factors.values()])],
    )
    figures: JustificationFigures = {"base_rates": {risk.code: plain(risk.derivation.base_rate) for risk in risks}}
    return Outcome(
        dict(inputs), dict(figures), worksheet, {"book": book.code, "version": book.version, "method": METHOD_VERSION}
    )


def _table(title: Shown, texts: Iterable[Shown], figures: Iterable[Shown], rows: Iterable[Iterable[Shown]]) -> Table:
    columns = (*(Column(heading, numeric=False) for heading in texts), *map(Column, figures))
    return Table(title, columns, [Row(tuple(cells)) for cells in rows])


def _basis(book: Book, inputs: JustificationInputs) -> Table:
    settings, margins = inputs["contents"]["settings"], book.margins
    rows: list[tuple[Shown, Shown]] = [
        (Text("Conditions of use"), settings["conditions"] or CONDITIONS_OF_USE),
        (Text("Source of the data"), settings["source"] or NOT_STATED),
        (Text("Period of the data"), settings["data_period"] or NOT_STATED),
        (Text("Actuarial standards applied"), settings["standards"] or NOT_STATED),
        (Text("Currency"), book.currency),
        (LABELS["confidence"], margins.confidence or NOT_STATED),
        (Formula("{label} k", label=LABELS["quantile"]), margins.quantile),
        (Formula("{label} f, %", label=LABELS["load_percent"]), margins.load_percent),
        (Text("Term factor"), TERM_RULE_NAMES[book.term_rule]),
        (Text("Cooling-off period, days"), book.cooling_off_days),
    ]
    if book.allows_reduced_load:
        rows.append((Text("Load factor"), "(100 − f) / (100 − f′), f′ ≤ f"))
    if inputs["approver"] and inputs["approved_on"]:
        rows.append(
            (Text("Version approved"), Joined(", ", (inputs["approver"], date.fromisoformat(inputs["approved_on"]))))
        )
    return _table(Text("Basis of the tariff"), (Text("Item"), Text("Value")), (), rows)


def _formulas(risks: list[Risk]) -> Table:
    rows: list[tuple[Shown, Shown]] = [(label, in_symbols(*formula)) for label, *formula in FORMULAS.values()]
    if any(risk.statistics.payout_deviation is not None for risk in risks):
        rows.insert(2, (Text("Risk loading where Rv is given"), in_symbols("Tp", LOADING_WITH_DEVIATION)))
    symbols = {
        "q": "probability_percent",
        "Sv": "mean_payout",
        "Ss": "mean_sum_insured",
        "Rv": "payout_deviation",
        "n": "contracts",
    }
    legend = tuple(Formula("{symbol} — {label}", symbol=symbol, label=LABELS[name]) for symbol, name in symbols.items())
    rows += [(Text("Contract rate"), Text("base rate × all factors")), (Text("Symbols"), Joined("; ", legend))]
    return _table(Text("Formulas"), (Text("Step"), Text("Formula")), (), rows)


def _risk_tables(risks: list[Risk]) -> Iterator[Table]:
    statistics: list[tuple[Shown, ...]] = []
    rates: list[tuple[Shown, ...]] = []
    for number, risk in enumerate(risks, start=1):
        name, given = Formula("{number}. {risk}", number=number, risk=risk.name), risk.statistics
        deviation: Shown = "—" if given.payout_deviation is None else given.payout_deviation
        statistics.append(
            (
                name,
                risk.clause,
                given.probability_percent,
                given.mean_payout,
                given.mean_sum_insured,
                deviation,
                given.contracts,
            )
        )
        rates.append((name, *shown_rates(risk), risk.derivation.base_rate))
    yield _table(
        Text("Statistics of the risks"), (Text("Risk"), Text("Clause")), ("q, %", "Sv", "Ss", "Rv", "n"), statistics
    )
    yield _table(Text("Rates, %"), (Text("Risk"),), ("To", "Tp", "Tn", "Tb", Text("Base rate")), rates)


def _range(factor: Factor) -> Shown:
    if not factor.bands:  # Only in a draft.
        return NOT_STATED
    return Text("by bands") if factor.is_banded else factor.bands[0].corridor.text()


def _factor_tables(book: Book) -> Iterator[Table]:
    factors, corridor = list(book.factors.values()), Text("Range")
    rows = [(factor.name, factor.source, factor.purpose_name, _range(factor)) for factor in factors]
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


def _notes(entries: list[Risk | Factor]) -> Iterator[Formula]:
    for note in dict.fromkeys(entry.note for entry in entries if entry.note):
        names = Joined("; ", tuple(entry.name for entry in entries if entry.note == note))
        yield Formula("{name}: {note}", name=names, note=note)
