"""An endorsement and a termination as spreadsheet formulas."""

from collections.abc import Iterator
from decimal import Decimal

from calculations.rules.currencies import CURRENCIES
from calculations.rules.formulas import Formulas, Grid, GridColumn, Line, rounded
from calculations.rules.text import Formula, Shown, Text
from tariffs.rules.books.book import Book
from tariffs.rules.cover.endorsement import Endorsement
from tariffs.rules.cover.history import LineKey
from tariffs.rules.cover.pricing import Priced
from tariffs.rules.cover.termination import Reason, Termination
from tariffs.rules.cover.wording import line_name
from tariffs.rules.quotes.pricing import RATE_PLACES


def _rating_columns(places: int) -> list[GridColumn]:
    def premium(term: str) -> str:
        rate = rounded(f"{{base}}*{{factors}}*{{{term}}}", RATE_PLACES)
        return f"{rounded(f'{{sum}}*{rate}/100', places)}*{{count}}"

    return [
        GridColumn("sum", Text("Sum insured")),
        GridColumn("count", Text("Number of units")),
        GridColumn("base", Text("Base rate")),
        GridColumn("factors", Text("Other factors")),
        GridColumn("term", Text("Term factor")),
        GridColumn("earlier_term", Text("Term factor up to the period before")),
        GridColumn("level", Text("Price level")),
        GridColumn("whole", Text("Premium to the period's end"), premium("term"), places=places),
        GridColumn("earlier", Text("Premium to the period's start"), premium("earlier_term"), places=places),
        GridColumn("period", Text("Premium for the period"), "({whole}-{earlier})*{level}"),
    ]


def _rows(priced: Priced) -> Iterator[dict[str, object]]:
    for number, key in enumerate(priced.premiums, start=1):
        for each in (each for each in priced.slices if key in each.pieces):
            piece = each.pieces[key]
            row: dict[str, object] = {
                "line": number,
                "risk": key.risk,
                "first": each.term.start,
                "last": each.term.end,
                "from": each.period.start,
                "to": each.period.end,
                "sum": piece.cover.sum_insured,
                "count": piece.cover.count,
                "period": piece.for_period,
                "amount": each.stretch(key).amount,
            }
            if rating := piece.rating:
                row |= {"base": rating.base_rate, "factors": rating.factors, "level": rating.level}
                row |= {"term": rating.term_factor, "earlier_term": rating.earlier_term_factor}
                row |= {"whole": rating.premium, "earlier": rating.earlier_premium}
            yield row


def _grid(name: str, title: Shown, priced: Priced, *more: GridColumn) -> Grid:
    for_period = [GridColumn("period", Text("Premium for the period"))]
    if priced.slices[0].quote:
        for_period = _rating_columns(CURRENCIES[priced.currency].places)
    columns = [
        GridColumn("line", Text("Line")),
        GridColumn("risk", Text("Risk")),
        GridColumn("first", Text("First day")),
        GridColumn("last", Text("Last day")),
        GridColumn("from", Text("First day of the period")),
        GridColumn("to", Text("Last day of the period")),
        *for_period,
        GridColumn("amount", Text("Premium for these days"), "{period}*({last}-{first}+1)/({to}-{from}+1)"),
        *more,
    ]
    return Grid(name, title, columns, list(_rows(priced)))


def _totals(
    name: str, label: Shown, column: str, book: Book, amounts: dict[LineKey, Decimal], places: int
) -> list[Line]:
    """Each line's sum over a grid's column, rounded once, and then their total."""
    grid = column.partition("_")[0]
    lines = [
        Line(
            f"{name}{number}",
            Formula("{label}: {risk}", label=label, risk=line_name(book, key)),
            amount,
            rounded(f"SUMIF({{{grid}_line}},{number},{{{column}}})", places),
            places,
        )
        for number, (key, amount) in enumerate(amounts.items(), start=1)
    ]
    total = rounded("+".join(f"{{{line.name}}}" for line in lines), places)
    return [*lines, Line(name, label, sum(amounts.values()), total, places)]


def endorsement_formulas(endorsement: Endorsement) -> Formulas:
    book, before, after = endorsement.subject.names, endorsement.before, endorsement.after
    places = CURRENCIES[after.currency].places
    lines = [
        *_totals("new", Text("Premium with the change"), "with_amount", book, after.premiums, places),
        *_totals("old", Text("Premium without the change"), "without_amount", book, before.premiums, places),
        Line("change", Text("Change of premium"), endorsement.charge, rounded("{new}-{old}", places), places),
    ]
    grids = [_grid("with", Text("With the change"), after), _grid("without", Text("Without the change"), before)]
    return Formulas(lines, grids)


def termination_formulas(termination: Termination) -> Formulas:
    book, priced = termination.subject.names, termination.priced
    places = CURRENCIES[priced.currency].places

    def money(name: str, label: Shown, value: Decimal, formula: str) -> Line:
        return Line(name, label, value, rounded(formula, places), places)

    lines = [
        Line("day", Text("First day without cover"), termination.day),
        Line("paid", Text("Premium paid"), termination.paid),
        *_totals("premium", Text("Premium"), "slices_amount", book, priced.premiums, places),
        *_totals(
            "earned", Text("Earned premium"), "slices_share", book, priced.earned_by_line(termination.day), places
        ),
    ]
    kept = "MIN(MAX({paid},{earned}),{premium})" if termination.reason is Reason.REFUSAL else "{earned}"
    if termination.reason is Reason.AGREEMENT:
        room = "MAX(MIN({payouts},MIN({paid},{premium})-{earned}-{expenses}),0)"
        lines += [
            Line("percent", Text("Expenses, % of the unearned premium"), termination.expenses_percent),
            money("expenses", Text("Expenses"), termination.expenses, "({premium}-{earned})*{percent}/100"),
            Line("payouts", Text("Payouts to keep from the refund"), termination.payouts),
            money("withheld", Text("Payouts kept from the refund"), termination.payouts_kept, room),
        ]
        kept = "{earned}+{expenses}+{withheld}"
    lines += [
        money("kept", Text("The insurer keeps"), termination.kept, kept),
        money("refund", Text("Premium to refund"), termination.refund, "MAX({paid}-{kept},0)"),
        money("owed", Text("Premium still owed"), termination.owed, "MAX({kept}-{paid},0)"),
    ]
    share = "{amount}*MAX(MIN({day},{last}+1)-{first},0)/({last}-{first}+1)"
    return Formulas(lines, [_grid("slices", Text("Cover"), priced, GridColumn("share", Text("Earned premium"), share))])
