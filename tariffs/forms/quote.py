"""The quote form: fixed fields, and rows of lines and factors that come and go.

A hidden input per row lists its token, in order; the row's own inputs are named `lines-TOKEN-sum_insured` and so on.
"""

import re
import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

from crispy_forms.layout import HTML, Div
from django import forms
from django.http import Http404, QueryDict
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.rules.currencies import CURRENCIES
from calculations.rules.exact import round_half_up, shortest_decimal
from calculations.rules.parsing import ByHand, Unreadable, echo, parse_date, parse_number
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.text.form_fields import NumberWidget
from calculations.text.language import say, sentence
from calculations.web.request_forms import Picked, RequestForm, Typed, TypedDate, TypedNumber, columns
from tariffs import models, selectors
from tariffs.rules.books.book import DEDUCTIBLE_TYPES, Book, Factor, TermRule, keys_text
from tariffs.rules.quotes.pricing import price
from tariffs.rules.quotes.request import MOST_FACTORS, MOST_LINES, currency_corridor_text, quote_on, terms_taken
from tariffs.rules.quotes.term import Term, last_day

Inputs = Mapping[str, Any]

MOST_BOOK_TABS = 3
#: A stylesheet can see that a field is empty only if it has a placeholder.
_TELLS_IF_EMPTY = {"placeholder": " "}
_LINE_PATH = re.compile(r"lines\.(\d+)(?:\.(.+))?")


def book_for_form(code: str, start: date | None) -> Book:
    """The version whose risks and factors the form offers. The rules choose the one that prices the quote."""
    for day in (start, timezone.localdate(), date.max):
        if day and code.isprintable() and (book := selectors.book_in_force(code, day)):
            return book
    raise Http404


class RowForm(RequestForm):
    def __init__(self, book: Book, group: str, data: QueryDict | None, inputs: Inputs | None, token: str = "") -> None:
        self.book, self.group, self.token = book, group, token or secrets.token_hex(4)
        super().__init__(data, inputs, f"{group}-{self.token}")


Row = TypeVar("Row", bound=RowForm)


def rows_of(
    row_class: type[Row], book: Book, group: str, data: QueryDict | None, stored: Sequence[Inputs], most: int
) -> list[Row]:
    if data is None:
        return [row_class(book, group, None, inputs) for inputs in stored]
    # One past the limit is enough for the rules to refuse the list.
    return [row_class(book, group, data, None, token) for token in data.getlist(group)[: most + 1]]


class FactorForm(RowForm):
    code = Typed(_("Factor"), widget=forms.HiddenInput)
    key = TypedNumber(_("Key"))
    value = TypedNumber(_("Value"))
    reason = Typed(_("Reason"))
    type = Picked(_("Type of deductible"))
    amount = TypedNumber(_("Deductible in money"))
    percent = TypedNumber(_("or % of the sum insured"))
    sublimit = TypedNumber(_("Sublimit"))
    period_months = TypedNumber(_("Period, months"))

    stand_ins = {"code": "value", "": "value"}
    #: As typed for its line, if it is one line's factor.
    sum_insured: Decimal | None = None

    @property
    def factor(self) -> Factor | None:
        return self.book.factors.get(self["code"].value() or "")

    @property
    def title(self) -> str:
        return say(self.factor.name) if self.factor else self["code"].value() or ""

    def layout(self) -> list[Any]:
        factor = self.factor
        self.offer("type", [("", ""), *((code, say(name)) for code, name in DEDUCTIBLE_TYPES.items())])
        if factor and factor.key_name:
            self["key"].label = sentence(factor.key_name)
        names = (
            ["key", "value", "reason"]
            if factor is None or factor.is_banded or self["key"].value()
            else ["value", "reason"]
        )
        return ["code", columns(*names)]

    def _offered(self, *names: str) -> list[forms.BoundField]:
        """Those that the factor takes here, and any other that holds a value to be cleared."""
        taken = set(terms_taken(factor)) if (factor := self.factor) else set()
        if factor and factor.deductible_type:
            taken.remove("type")
        if factor and factor.is_banded and self.group == "factors":
            taken.discard("amount")
        return [self[name] for name in names if name in taken or self[name].value()]

    @property
    def deductible_fields(self) -> list[forms.BoundField]:
        return self._offered("type", "amount", "percent")

    @property
    def clause_fields(self) -> list[forms.BoundField]:
        return self._offered("sublimit", "period_months")

    @property
    def has_clause_terms(self) -> bool:
        return any(field.value() for field in self.clause_fields)

    @property
    def is_fixed(self) -> bool:
        """Nothing to choose or to type: a clause with one value."""
        factor = self.factor
        return bool(factor and not factor.is_banded and factor.bands[0].corridor.is_fixed)

    def _amount_in_percent(self) -> Fraction | None:
        amount = self.typed_number("amount")
        return 100 * Fraction(amount) / Fraction(self.sum_insured) if amount and self.sum_insured else None

    def hints(self) -> dict[str, str]:
        if (factor := self.factor) is None:
            return {}
        hints, band, key = {}, None, self.typed_number("key")
        if not factor.is_banded:
            band = factor.bands[0]
        elif factor.is_deductible and (percent := self._amount_in_percent()) is not None:
            band = factor.band_for(percent)
            hints[self["key"].auto_id] = say(Text("the amount is {percent}%", percent=shortest_decimal(percent, 6)))
        else:
            band = None if key is None else factor.band_for(key)
            keys = (band.over, band.up_to) if band else (factor.bands[0].over, factor.bands[-1].up_to)
            hints[self["key"].auto_id] = say(keys_text(*keys))
        if band:
            fixed = Text("fixed: {value}", value=band.corridor.least)
            hints[self["value"].auto_id] = say(fixed if band.corridor.is_fixed else band.corridor.text())
        return hints


class HasFactors(RequestForm):
    book: Book
    factors: list[FactorForm]

    def add_factors(self, data: QueryDict | None, inputs: Inputs | None) -> None:
        self.factor_group = self.add_prefix("factors")
        stored = (inputs or {}).get("factors", [])
        self.factors = rows_of(FactorForm, self.book, self.factor_group, data, stored, MOST_FACTORS)

    def rows(self) -> dict[str, Sequence[RequestForm]]:
        return {"factors": self.factors}

    def parts(self) -> list[RequestForm]:
        return [self, *(part for rows in self.rows().values() for row in rows for part in row.parts())]

    def request(self) -> dict[str, Any]:
        return super().request() | {name: [row.request() for row in rows] for name, rows in self.rows().items() if rows}

    def field_for(self, path: str) -> forms.BoundField | None:
        name, _, rest = path.partition(".")
        index, _, inner = rest.partition(".")
        if name in self.rows() and index:
            return self.rows()[name][int(index)].field_for(inner)
        return super().field_for(path)


class _RiskList(forms.Select):
    """Shows each risk's base rate in the open list, and not in the row, which has the contract's rate."""

    rates: Mapping[str, str] = {}

    def create_option(self, name: str, value: Any, *args: Any, **kwargs: Any) -> dict[str, Any]:
        option = super().create_option(name, value, *args, **kwargs)
        option["attrs"]["data-detail"] = self.rates.get(value, "")
        return option


class LineForm(RowForm, HasFactors):
    risk = Picked(_("Risk"), widget=_RiskList)
    sum_insured = TypedNumber(_("Sum insured"))
    count = TypedNumber(_("Units"), widget=NumberWidget({"placeholder": "1"}))

    stand_ins = {"": "risk"}

    def __init__(self, book: Book, group: str, data: QueryDict | None, inputs: Inputs | None, token: str = "") -> None:
        super().__init__(book, group, data, inputs, token)
        self.add_factors(data, inputs)
        for row in self.factors:
            row.sum_insured = self.typed_number("sum_insured")
        self.offer("risk", [("", ""), *((code, say(risk.name)) for code, risk in book.risks.items())])
        risks = self.fields["risk"].widget
        risks.rates = {code: f"{say(risk.derivation.base_rate)} %" for code, risk in book.risks.items()}
        risks.attrs |= {"data-search": "", "data-placeholder": gettext("Choose a risk")}

    @classmethod
    def holding(cls, book: Book, cells: Mapping[str, str]) -> "LineForm":
        """A new line with this text in its fields. A sum that can be read is shown in the usual way."""
        token, data = secrets.token_hex(4), QueryDict(mutable=True)
        data.update({f"lines-{token}-{name}": cell for name, cell in cells.items()})
        with suppress(Unreadable):
            data[f"lines-{token}-sum_insured"] = say(parse_number(ByHand(cells["sum_insured"]), amount=True))
        return cls(book, "lines", data, None, token)

    def layout(self) -> list[Any]:
        return ["risk", "sum_insured", "count"]

    def hints(self) -> dict[str, str]:
        unit, count = self.typed_number("sum_insured"), self.typed_number("count")
        if not (unit and count and count > 1):
            return {}
        total = shortest_decimal(Fraction(unit) * Fraction(count), 2)
        return {self["sum_insured"].auto_id: say(Text("for each unit; {total} in all", total=total))}


class QuoteForm(HasFactors):
    page_template = "tariffs/quote/fields.html"
    head_template = "tariffs/quote/books.html"
    naming_fields = ("object",)

    product = Typed(_("Tariff book"), widget=forms.HiddenInput)
    start = TypedDate(_("First day of cover"))
    end = TypedDate(_("Last day of cover"))
    currency = Picked(_("Currency"))
    currency_factor = TypedNumber(_("Currency factor"), widget=NumberWidget(_TELLS_IF_EMPTY))
    currency_reason = Typed(_("Reason for the currency factor"), widget=forms.TextInput(_TELLS_IF_EMPTY))
    load_percent = TypedNumber(_("Reduced load, %"), widget=NumberWidget(_TELLS_IF_EMPTY))
    load_reason = Typed(_("Reason for the reduced load"), widget=forms.TextInput(_TELLS_IF_EMPTY))
    object = Typed(
        _("Insured object"),
        widget=forms.TextInput(
            {"placeholder": _("As the client will read it: the building and its address, or the cards.")}
        ),
    )
    instalments = TypedNumber(_("Instalments"), widget=NumberWidget({"placeholder": "1"}))

    def __init__(self, data: QueryDict | None = None, inputs: Inputs | None = None, prefix: str | None = None) -> None:
        super().__init__(data, inputs, prefix)
        self.add_factors(data, inputs)
        self.lines = rows_of(LineForm, self.book, "lines", data, (inputs or {}).get("lines", []), MOST_LINES)
        self.offer("currency", [(code, code) for code in (self.book.currency, *self.book.currencies)])

    @classmethod
    def starting_inputs(cls, query: QueryDict) -> dict[str, Any]:
        code = query.get("product") or selectors.quotable_books().values_list("code", flat=True).first()
        inputs: dict[str, Any] = {"product": code, "object": query.get("object"), "lines": [{}]}
        for name in ("start", "end"):
            with suppress(Unreadable):
                inputs[name] = parse_date(query.get(name)).isoformat()
        return inputs

    def layout(self) -> list[Any]:
        self.book = book_for_form(self["product"].value() or "", self.typed_date("start"))
        term = ["start", "end", HTML('{% include "tariffs/quote/year_button.html" %}'), "instalments"]
        explained = []
        if self.book.currencies or self._holds("currency", "currency_factor", "currency_reason"):
            term.append("currency")
            explained.append(columns("currency_factor", "currency_reason", css_class="only-foreign"))
        if self.book.allows_reduced_load or self._holds("load_percent", "load_reason"):
            term.append("load_percent")
            explained.append(Div("load_reason", css_class="only-reduced"))
        return ["product", "object", columns(*term, css_class="quote-term"), *explained]

    def _holds(self, *names: str) -> bool:
        """A value that this version has no place for still gets its field, or nobody could clear it."""
        return any(self[name].value() not in (None, "", self.book.currency) for name in names)

    def request(self) -> dict[str, Any]:
        request = super().request()
        return request | {"asks_reasons": True} if request.keys() & {"currency_factor", "load_percent"} else request

    def rows(self) -> dict[str, Sequence[RequestForm]]:
        return {"lines": self.lines, "factors": self.factors}

    @cached_property
    def books(self) -> list[models.Book]:
        return list(selectors.quotable_books())

    @property
    def book_tabs(self) -> list[models.Book]:
        """The first few books, and always the chosen one."""
        chosen_first = sorted(self.books, key=lambda book: book.code != self.book.code)
        return [book for book in self.books if book in chosen_first[:MOST_BOOK_TABS]]

    @property
    def other_books(self) -> list[models.Book]:
        tabs = self.book_tabs
        return [book for book in self.books if book not in tabs]

    def end_a_year_on(self) -> date | None:
        """The last day of one year, or of one year more if the term is whole years already and the book allows it."""
        start, end = self.typed_date("start"), self.typed_date("end")
        if start is None:
            return None
        term = Term(start, end) if end and start < end and self.book.term_rule is not TermRule.ONE_YEAR else None
        so_far = term.months if term and term.is_whole_months and term.months % 12 == 0 else 0
        return last_day(start, so_far + 12)

    def figures(self, refused: Sequence[Fault]) -> dict[str, str]:
        """A line is priced while others are still at fault. The totals wait for them all."""
        paths = [_LINE_PATH.fullmatch(fault.field) for fault in refused]
        if not all(paths):
            return {}
        faulty = {int(path[1]) for path in paths if path}
        sound = [line for index, line in enumerate(self.lines) if index not in faulty]
        try:
            quote = quote_on(self.book, self.request() | {"lines": [line.request() for line in sound]})
            priced = price(quote)
        except Refusal:
            return {}
        figures: dict[str, str] = {}
        for line, result in zip(sound, priced.lines, strict=True):
            figures |= {f"{line.prefix}-rate": say(result.rate), f"{line.prefix}-premium": say(result.premium)}
        if not refused:
            total = round_half_up(quote.sum_insured, CURRENCIES[quote.currency].places)
            shown = total if total == quote.sum_insured else quote.sum_insured
            figures |= {"total-sum": say(shown), "total-premium": say(priced.premium), "total-currency": quote.currency}
        return figures

    @property
    def factor_options(self) -> list[dict[str, str]]:
        return [
            {"value": code, "text": say(factor.name), "detail": say(factor.range_text)}
            for code, factor in self.book.factors.items()
        ]

    def describe(self, fault: Fault) -> str:
        field, path = self.field_for(fault.field), fault.field.split(".")
        where = []
        if path[0] == "lines" and len(path) > 1:
            where.append(say(Text("Line {number}", number=int(path[1]) + 1)))
        if field is not None and isinstance(field.form, FactorForm):
            where.append(field.form.title)
        return " · ".join([*where, str(field.label)] if field is not None else where)

    def explain(self, fault: Fault) -> str:
        """The rules list a book's codes, which mean nothing to someone who has its list of names."""
        path = _LINE_PATH.fullmatch(fault.field)
        if path and path[2] == "risk" and not fault.missing:
            typed = echo(self.lines[int(path[1])]["risk"].value())
            return say(Text("“{typed}” does not name one risk of this book: choose it from the list", typed=typed))
        return super().explain(fault)

    def hints(self) -> dict[str, str]:
        hints = {target: hint for part in self.parts()[1:] for target, hint in part.hints().items()}
        start, end = self.typed_date("start"), self.typed_date("end")
        term = Term(start, end) if start and end and start <= end else None
        if term and (term.is_one_year or self.book.term_rule is not TermRule.ONE_YEAR):
            hints[self["end"].auto_id] = f"{say(term.months_text)}, {say(term.days_text)}"
        elif start:
            hints[self["end"].auto_id] = say(Text("one year ends on {day}", day=last_day(start, 12)))
        if term and (yearly := self.book.currencies.get(self["currency"].value() or "")):
            hints[self["currency_factor"].auto_id] = say(currency_corridor_text(yearly, term))
        if self.book.allows_reduced_load:
            load = Text("optional; the book's load is {load}", load=self.book.margins.load_percent)
            hints[self["load_percent"].auto_id] = say(load)
        return hints
