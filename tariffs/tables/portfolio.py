"""The rows behind the portfolio's figures."""

from fractions import Fraction
from functools import lru_cache
from typing import Any

import django_tables2 as tables
from django.utils.translation import gettext_lazy as _

from calculations.rules.exact import round_half_up
from calculations.text.language import say
from calculations.web.tables import NO_WRAP, DayColumn, FigureColumn, ListTable, MomentColumn, PersonColumn
from tariffs.models import ContractLine
from tariffs.rules.portfolio import Scope
from tariffs.selectors.offers import Stage
from tariffs.selectors.portfolio_premiums import BaseRates, figures_of_line
from tariffs.tables.books import WithShelf


class _MeasureColumn(tables.Column):
    """One of the `Figures` of a line, by the column's own name."""

    def __init__(self, label: Any) -> None:
        super().__init__(label, empty_values=(), orderable=False, attrs=FigureColumn.attrs_of_cells)

    def value(self, record: ContractLine, table: "LineTable", bound_column: Any) -> Any:
        figure = getattr(table.figures(record), bound_column.name)
        return round_half_up(figure, 2) if isinstance(figure, Fraction) else figure

    def render(self, record: ContractLine, table: "LineTable", bound_column: Any) -> str:
        return "—" if (figure := self.value(record, table, bound_column)) is None else say(figure)


class LineTable(WithShelf):
    contract = tables.Column(_("Contract"), linkify=True, order_by="contract__number", attrs=NO_WRAP)
    policyholder = tables.Column(_("Policyholder"), accessor="contract__policyholder__name")
    risk = tables.Column(_("Risk"))
    start = DayColumn(_("First day of cover"), accessor="contract__start")
    end = DayColumn(_("Last day of cover"), accessor="contract__end")
    written = _MeasureColumn(_("Written premium"))
    earned = _MeasureColumn(_("Earned premium"))
    days = _MeasureColumn(_("Days of cover, all units"))
    at_base_rates = _MeasureColumn(_("At base rates"))
    price_level = _MeasureColumn(_("Price level, %"))

    class Meta(ListTable.Meta):
        pass

    def __init__(self, scope: Scope, data: Any) -> None:
        super().__init__(data)
        rates = BaseRates()
        self.figures = lru_cache(1)(lambda line: figures_of_line(line, scope, rates))

    def value_contract(self, record: ContractLine) -> str:
        return record.contract.number

    def render_risk(self, record: ContractLine) -> str:
        return say(self.shelf.risks(record.contract.book.code)[record.risk].name)


class DecidedQuoteTable(ListTable):
    number = tables.Column(_("Quote"), linkify=True, attrs=NO_WRAP)
    policyholder = tables.Column(_("Policyholder"), accessor="policyholder__name")
    author = PersonColumn(_("Underwriter"))
    approved_at = MomentColumn(_("Approved"))
    stage = tables.Column(_("Status"))

    class Meta(ListTable.Meta):
        pass

    def render_stage(self, value: str) -> str:
        return str(Stage(value).label)
