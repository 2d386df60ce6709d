"""Form fields that read and print numbers and dates the way people here type them."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

from django import forms
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from calculations.rules.parsing import ByHand, Unreadable, is_ambiguous, parse_date, parse_integer, parse_number
from calculations.rules.request import ANY, Bounds
from calculations.text.language import say

T = TypeVar("T")


class _TypedInput(forms.TextInput):
    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        value = super().value_from_datadict(data, files, name)
        return ByHand(value) if isinstance(value, str) else value


class NumberWidget(_TypedInput):
    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__({"inputmode": "decimal", "autocomplete": "off", "class": "figure-input", **(attrs or {})})

    def format_value(self, value: Any) -> str | None:
        return say(value) if isinstance(value, Decimal) else super().format_value(value)


class DateWidget(_TypedInput):
    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__({"placeholder": _("dd.mm.yyyy"), "autocomplete": "off", "data-date": "", **(attrs or {})})

    def format_value(self, value: Any) -> str | None:
        with suppress(Unreadable):
            value = parse_date(value) if isinstance(value, ByHand) else value
        return say(value) if isinstance(value, date) else super().format_value(value)


def parsed(parse: Callable[[Any], T], raw: Any) -> T | None:
    if raw is None or not str(raw).strip():
        return None
    try:
        return parse(raw)
    except Unreadable as error:
        raise ValidationError(say(error.message), code="invalid") from None


class NumberField(forms.Field):
    widget = NumberWidget

    def __init__(self, *, bounds: Bounds = ANY, amount: bool = False, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.bounds, self.amount = bounds, amount

    def prepare_value(self, value: Any) -> Any:
        """A stored 1.349 is shown as 1.3490, which the field will take back."""
        is_doubtful = self.amount and isinstance(value, Decimal) and is_ambiguous(str(value))
        return value + Decimal("0.0000") if is_doubtful else value

    def to_python(self, value: Any) -> Decimal | None:
        return parsed(lambda raw: self.bounds.check(parse_number(raw, amount=self.amount)), value)


class WholeNumberField(forms.IntegerField):
    widget = NumberWidget

    def to_python(self, value: Any) -> int | None:
        return parsed(parse_integer, value)


class DayField(forms.Field):
    widget = DateWidget

    def to_python(self, value: Any) -> date | None:
        return parsed(parse_date, value)


class Lookup(forms.Select):
    """A search-as-you-type choice among more rows than a page could list. Only the chosen one is rendered."""

    def __init__(self, url: Any) -> None:
        super().__init__({"data-lookup": url, "data-placeholder": _("Type part of a name or a number")})

    def optgroups(self, name: str, value: list[str], attrs: dict[str, Any] | None = None) -> list[Any]:
        rows = self.choices.queryset  # type: ignore[attr-defined]
        chosen = rows.filter(pk__in=[pk for pk in value if pk.isdecimal() and len(pk) < 19])
        plain_select = forms.Select(choices=[("", ""), *((row.pk, str(row)) for row in chosen)])
        return plain_select.optgroups(name, value, attrs)


def typed_formfield(column: models.Field, **kwargs: Any) -> Any:
    """A model form's `formfield_callback`: dates and whole numbers are read as people here type them."""
    if isinstance(column, models.DateField):
        kwargs.setdefault("form_class", DayField)
    elif isinstance(column, models.IntegerField):
        kwargs.setdefault("form_class", WholeNumberField)
    return column.formfield(**kwargs)
