"""Calculator forms. They only gather what was typed into a request: the rules judge it, as they judge JSON."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from crispy_forms.helper import FormHelper
from crispy_forms.layout import Div, Layout
from django import forms
from django.http import QueryDict
from django.utils.functional import lazy

from calculations.rules.parsing import Unreadable, parse_date, parse_number
from calculations.rules.request import Fault
from calculations.rules.text import Formula, Shown
from calculations.text.form_fields import DateWidget, NumberWidget
from calculations.text.language import say

said = lazy(say, str)


class Typed(forms.Field):
    """Passes on whatever was typed."""

    def __init__(self, label: Any, help_text: Any = "", **kwargs: Any) -> None:
        super().__init__(label=label, help_text=help_text, required=False, **kwargs)

    def from_inputs(self, stored: Any) -> Any:
        return stored


class TypedNumber(Typed):
    widget = NumberWidget

    def from_inputs(self, stored: Any) -> Decimal:
        return Decimal(stored)


class TypedDate(Typed):
    widget = DateWidget

    def from_inputs(self, stored: Any) -> date:
        return date.fromisoformat(stored)


class Picked(Typed):
    widget = forms.Select

    def __init__(self, label: Any, choices: Iterable[tuple[Any, Any]] = (), help_text: Any = "", **kwargs: Any) -> None:
        super().__init__(label, help_text, **kwargs)
        self.widget.choices = list(choices)


class Ticked(Typed):
    widget = forms.CheckboxInput


def symbol_label(label: Shown, symbol: str) -> Any:
    return said(Formula("{label}, {symbol}", label=label, symbol=symbol))


def columns(*names: Any, css_class: str = "") -> Div:
    return Div(*names, css_class=f"fields {css_class or f'fields-{len(names)}'}")


def embedded_helper(*layout: Any) -> FormHelper:
    """For a form that is one part of a page's `<form>`."""
    helper = FormHelper()
    helper.form_tag, helper.disable_csrf, helper.include_media = False, True, False
    helper.layout = Layout(*layout)
    return helper


class RequestForm(forms.Form):
    """A field named `industry-a` is the request's `industry.a`."""

    page_template = "calculations/calculator/fields.html"
    #: Drawn above the parties, if there is one.
    head_template = ""
    #: Fields whose text tells one piece of unfinished work from another.
    naming_fields: tuple[str, ...] = ()
    #: Faults of request fields that the form does not have, and the field that shows them.
    stand_ins: dict[str, str] = {}

    def __init__(
        self, data: QueryDict | None = None, inputs: Mapping[str, Any] | None = None, prefix: str | None = None
    ) -> None:
        super().__init__(data, prefix=prefix, use_required_attribute=False)
        self.fields.update(self.extra_fields())
        for name, field in self.fields.items():
            stored: Any = inputs
            for part in name.split("-"):
                stored = (stored or {}).get(part)
            if stored is not None and isinstance(field, Typed):
                self.initial[name] = field.from_inputs(stored)
        self.helper = embedded_helper(*self.layout())

    @classmethod
    def starting_inputs(cls, query: QueryDict) -> dict[str, Any]:
        """What a new form opens with."""
        return {}

    def extra_fields(self) -> dict[str, Typed]:
        """Fields that a class body cannot declare."""
        return {}

    def layout(self) -> list[Any]:
        return list(self.fields)

    def offer(self, name: str, choices: list[tuple[str, str]]) -> None:
        """Set a list's choices. A value that is no longer among them stays, to be refused by name, not swapped."""
        current = self[name].value()
        retired = [(current, current)] if current and current not in dict(choices) else []
        self.fields[name].widget.choices = [*choices, *retired]

    def parts(self) -> "list[RequestForm]":
        """This form and the forms of its rows."""
        return [self]

    def request(self) -> dict[str, Any]:
        request: dict[str, Any] = {}
        for name in self.fields:
            value = self[name].value()
            if value is not None and str(value).strip():
                *parents, leaf = name.split("-")
                target = request
                for parent in parents:
                    target = target.setdefault(parent, {})
                target[leaf] = value if isinstance(value, bool | Decimal | date) else str(value)
        return request

    def field_for(self, path: str) -> forms.BoundField | None:
        name = self.stand_ins.get(path, path).replace(".", "-")
        return self[name] if name in self.fields else None

    def hints(self) -> dict[str, str]:
        """Help that depends on what is typed so far, by the id of its input."""
        return {}

    def figures(self, refused: Sequence[Fault]) -> dict[str, str]:
        """Results that stand in the form itself, by the id of their cell. `refused` is empty if it all calculates."""
        return {}

    def typed_number(self, name: str) -> Decimal | None:
        try:
            return parse_number(self[name].value())
        except Unreadable:
            return None

    def typed_date(self, name: str) -> date | None:
        try:
            return parse_date(self[name].value())
        except Unreadable:
            return None

    def describe(self, fault: Fault) -> str:
        """Where a fault is, in the form's own words."""
        field = self.field_for(fault.field)
        return str(field.label) if field is not None else ""

    def explain(self, fault: Fault) -> str:
        return say(fault.message)
