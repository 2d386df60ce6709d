"""Premium written and earned by many lines at once.

The database adds the lines that earn evenly, in whole numbers and rounding each as the rules do. The few others go
through the rules themselves.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import pairwise
from math import lcm
from typing import Any

from django.db import connection
from django.db.models import F, Func, IntegerField, QuerySet, Value

from calculations.db import bulk
from calculations.rules.currencies import CURRENCIES
from calculations.rules.dates import ONE_DAY, days_covered
from calculations.rules.exact import from_units
from tariffs.models import ContractLine, FirstCover
from tariffs.rules.cover.earning import LineHistory, Stretch
from tariffs.rules.cover.history import FirstCoverRecord, LineKey, first_cover, first_term
from tariffs.rules.portfolio import Figures, Scope
from tariffs.rules.quotes.term import Term, term_factor
from tariffs.selectors.books import Shelf, frozen_book
from tariffs.selectors.cover import earning_between, line_histories, never_changed

#: A value of the field that lines are grouped by. None where they are not grouped, or have no such value.
Key = int | str | date | None
START = "contract__start"


class _Ordinal(Func):
    """A date's `toordinal()`."""

    template = "(%(expressions)s - DATE '0001-01-01' + 1)"
    output_field = IntegerField()

    def as_sqlite(self, compiler: Any, connection: Any, **extra_context: Any) -> Any:
        return self.as_sql(compiler, connection, template="CAST(julianday(%(expressions)s) - 1721424.5 AS INTEGER)")


def _changed(lines: QuerySet[ContractLine]) -> QuerySet[ContractLine]:
    return lines.filter(contract__in=FirstCover.objects.values("contract"))


def _unchanged(lines: QuerySet[ContractLine], field: str) -> QuerySet[Any]:
    """As whole numbers: the key `k`, premium `p`, count `c`, and the first and last days `s` and `e`."""
    days = {"s": _Ordinal("contract__start"), "e": _Ordinal("contract__end")}
    rows = lines.filter(never_changed("contract__")).order_by()
    return rows.values(k=F(field) if field else Value(0), p=F("premium"), c=F("count"), **days)


def earnings(
    lines: QuerySet[ContractLine], periods: Sequence[Scope], field: str
) -> Iterator[tuple[Key, list[Figures]]]:
    """Earned premium and days of cover in each of these adjoining periods. A key may come more than once."""
    if not periods or periods[0].first > periods[-1].until:
        return
    first, last = periods[0].first, periods[-1].until
    yield from _even_earnings(lines, periods, field)
    others = _changed(lines).filter(earning_between(first, last, "contract__"))
    keys = dict(others.values_list("pk", field or "pk"))
    for history in line_histories(others) if keys else ():
        yield keys.get(history.line_id) if field else None, [_earned_by(history, period) for period in periods]


def _earned_by(history: LineHistory, period: Scope) -> Figures:
    first, last = period.first, period.until
    if first > last:
        return Figures(period.currency)
    spans = ((each.count, max(first, each.first_day), min(last, each.last_day)) for each in history.stretches)
    days = sum(count * max(days_covered(start, end), 0) for count, start, end in spans)
    return Figures(period.currency, earned=history.earned(first, last), days=days)


def _even_earnings(
    lines: QuerySet[ContractLine], periods: Sequence[Scope], field: str
) -> Iterator[tuple[Key, list[Figures]]]:
    currency = periods[0].currency
    unit = 10 ** (2 - CURRENCIES[currency].places)
    borders = [day.toordinal() for day in (periods[0].first, *(each.until + ONE_DAY for each in periods))]
    # Not by the index of last days: for a large part of the table, reading it in order is twice as quick.
    rows = _unchanged(lines, field).filter(contract__start__lte=periods[-1].until, e__gte=borders[0])
    statement, parameters = rows.query.sql_with_params()
    # Half up of premium × passed / days. Whole quotients are taken out first, so that no product overflows.
    minor, passed, days = f"(p / {unit})", "({day} - s)", "(e - s + 1)"
    earned = f"{unit} * ({minor} / {days} * {passed} + (2 * ({minor} %% {days}) * {passed} + {days}) / (2 * {days}))"
    before = (
        f"SUM(CASE WHEN {{day}} <= s THEN 0 WHEN {{day}} > e THEN p ELSE {earned} END), "
        "SUM(CASE WHEN {day} <= s THEN 0 WHEN {day} > e THEN c * (e - s + 1) ELSE c * ({day} - s) END)"
    )
    # The offset keeps the inner query whole, so that its dates are converted once and not for every border.
    whole = "OFFSET 0" if connection.vendor == "postgresql" else "LIMIT -1 OFFSET 0"
    sums = ", ".join(before.format(day=day) for day in borders)
    grouping = "GROUP BY k" if field else ""
    query = f"SELECT MIN(k), {sums} FROM ({statement} {whole}) AS lines {grouping}"
    for key, *totals in bulk.select(query, parameters):
        if totals[0] is not None:
            steps = zip(pairwise(map(int, totals[::2])), pairwise(map(int, totals[1::2])), strict=True)
            figures = [Figures(currency, earned=from_units(b - a, 2), days=d - c) for (a, b), (c, d) in steps]
            yield key if field else None, figures


class BaseRates:
    """What a book's base rates give for a sum and a term, with no factor. Each rate is worked out once."""

    def __init__(self) -> None:
        self._books = {version.pk: frozen_book(version) for version in Shelf().versions}
        self.rate = cache(self._rate)
        self._term_factor = cache(lambda version, term: term_factor(self._books[version], term))

    def _rate(self, version: int | None, risk: str, start: date, end: date) -> Fraction:
        """As a part of the sum insured. Zero if the contract's version does not price this risk."""
        if version not in self._books or risk not in (book := self._books[version]).risks:
            return Fraction(0)
        return Fraction(book.risks[risk].derivation.base_rate) * self._term_factor(version, Term(start, end)) / 100

    def level(self, figures: Figures, rate: Fraction, sum_insured: Decimal, premium: Decimal) -> None:
        if rate:
            figures.charged += premium
            figures.at_base_rates += rate * Fraction(sum_insured)

    def level_of_first(self, figures: Figures, version: int | None, key: LineKey, first: FirstCoverRecord) -> None:
        """For a changed contract. A line that a change added is left out."""
        term = first_term(first)
        for (own, line), premium in zip(first_cover(first).lines.items(), first["premiums"], strict=True):
            if own == key:
                rate = self.rate(version, key.risk, term.start, term.end)
                self.level(figures, rate, line.sum_insured * line.count, Decimal(premium))


def writings(lines: QuerySet[ContractLine], scope: Scope, field: str) -> dict[Key, Figures]:
    """Written premium and its price level."""
    lines = lines.filter(contract__start__range=(scope.first, scope.until)).order_by()
    found: dict[Key, Figures] = defaultdict(lambda: Figures(scope.currency))
    rates = BaseRates()
    for key, figures in _even_writings(lines, scope.currency, field, rates):
        found[key].add(figures)
    changed = _changed(lines).values_list(
        field, "contract__version", "risk", "ordinal", "premium", "contract__first_cover__record"
    )
    for key, version, risk, ordinal, premium, first in changed.iterator(2000):
        figures = found[key]
        figures.written += premium
        rates.level_of_first(figures, version, LineKey(risk, ordinal), first)
    return found


def _even_writings(
    lines: QuerySet[ContractLine], currency: str, field: str, rates: BaseRates
) -> Iterator[tuple[Key, Figures]]:
    """A breakdown by client has a group for almost every line, so the loop keeps to whole numbers."""
    rows = _unchanged(lines, field).annotate(v=F("contract__version"), r=F("risk"), insured=F("sum_insured"))
    statement, parameters = rows.query.sql_with_params()
    query = f"SELECT k, v, r, s, e, SUM(p), SUM(insured * c) FROM ({statement}) AS lines GROUP BY k, v, r, s, e"

    @cache
    def ratio(version: int | None, risk: str, start: int, end: int) -> tuple[int, int]:
        return rates.rate(version, risk, date.fromordinal(start), date.fromordinal(end)).as_integer_ratio()

    # By key: kopecks written and charged, and the numerator and denominator of those at base rates.
    totals: dict[Key, list[int]] = defaultdict(lambda: [0, 0, 0, 1])
    for key, version, risk, start, end, premium, insured in bulk.select(query, parameters):
        own, (numerator, denominator) = (
            totals[date.fromordinal(start) if field == START else key],
            ratio(version, risk, start, end),
        )
        common = lcm(own[3], denominator)
        own[0] += int(premium)
        own[1] += int(premium) if numerator else 0
        own[2], own[3] = own[2] * (common // own[3]) + int(insured) * numerator * (common // denominator), common
    for key, (written, charged, base, divisor) in totals.items():
        amounts = from_units(written, 2), from_units(charged, 2), Fraction(base, 100 * divisor)
        yield key, Figures(currency, written=amounts[0], charged=amounts[1], at_base_rates=amounts[2])


def figures_of_line(line: ContractLine, scope: Scope, rates: BaseRates) -> Figures:
    """One line's part in `earnings` and `writings`. With `contract__first_cover` selected, most take no query."""
    contract = line.contract
    kept: FirstCover | None = getattr(contract, "first_cover", None)
    if kept:
        (history,) = line_histories(ContractLine.objects.filter(pk=line.pk))
    else:
        whole = Stretch(contract.start, contract.end, line.sum_insured, line.count, Fraction(line.premium))
        history = LineHistory(contract.pk, line.pk, line.risk, contract.currency, line.premium, None, [whole])
    figures = _earned_by(history, scope)
    if scope.first <= contract.start <= scope.until:
        figures.written = line.premium
        if kept:
            rates.level_of_first(figures, contract.version_id, line.key, kept.record)
        else:
            rate = rates.rate(contract.version_id, line.risk, contract.start, contract.end)
            rates.level(figures, rate, line.sum_insured * line.count, line.premium)
    return figures
