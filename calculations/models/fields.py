"""Columns that behave the same on SQLite and PostgreSQL."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper

from calculations.rules.exact import from_units, plain
from calculations.rules.parsing import parse_number
from calculations.rules.request import ANY, NOT_NEGATIVE, Bounds
from calculations.text.form_fields import NumberField, parsed

FEW = 1000
MOST_WORDS = 10

if TYPE_CHECKING:
    DecimalColumn = models.DecimalField
else:
    DecimalColumn = models.Field


class ExactField(DecimalColumn):
    """A decimal kept digit for digit, trailing zeros included.

    SQLite would keep 15 digits of a float, so there it is text: sort and add these in Python, not in SQL.
    """

    empty_strings_allowed = False

    def __init__(self, *args: Any, bounds: Bounds = ANY, amount: bool = False, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.bounds, self.amount = bounds, amount

    def db_type(self, connection: BaseDatabaseWrapper) -> str:
        return "numeric" if connection.vendor == "postgresql" else "text"

    def from_db_value(self, value: Any, expression: Any, connection: BaseDatabaseWrapper) -> Decimal | None:
        return None if value is None else Decimal(value)

    def to_python(self, value: Any) -> Decimal | None:
        return parsed(lambda raw: self.bounds.check(parse_number(raw, amount=self.amount)), value)

    def get_prep_value(self, value: Any) -> str | None:
        if isinstance(value, float):
            raise TypeError(f"{self.name} takes no floats")
        return None if value is None else plain(Decimal(value))

    def formfield(self, **kwargs: Any) -> Any:
        return super().formfield(**{"form_class": NumberField, "bounds": self.bounds, "amount": self.amount, **kwargs})


class HundredthsField(ExactField):
    """A decimal of two places, stored as a whole number of hundredths: both databases sort and add it exactly."""

    def __init__(self, *args: Any, bounds: Bounds = NOT_NEGATIVE, **kwargs: Any) -> None:
        super().__init__(*args, bounds=replace(bounds, places=2), amount=True, **kwargs)

    def db_type(self, connection: BaseDatabaseWrapper) -> str:
        return "bigint"

    def from_db_value(self, value: Any, expression: Any, connection: BaseDatabaseWrapper) -> Decimal | None:
        return None if value is None else from_units(int(value), 2)

    def get_prep_value(self, value: Any) -> Any:
        if value is None:
            return None
        if not isinstance(value, float):
            numerator, denominator = Decimal(value).as_integer_ratio()
            if 100 % denominator == 0:
                return numerator * 100 // denominator
        raise TypeError(f"{self.name} takes exact hundredths only")


def fold(text: str) -> str:
    """Text as search compares it. SQLite itself ignores case only in ASCII."""
    return " ".join(text.casefold().replace("ё", "е").replace("\0", "").split())


class SearchField(models.TextField):
    """The folded text of other fields of the row, refreshed by every save and bulk insert."""

    def __init__(self, *args: Any, sources: Sequence[str] = (), **kwargs: Any) -> None:
        super().__init__(*args, **{"editable": False, "default": "", **kwargs})
        self.sources = sources

    def pre_save(self, model_instance: models.Model, add: bool) -> str:
        text = self.derived_from({name: getattr(model_instance, name) for name in self.sources})
        setattr(model_instance, self.attname, text)
        return text

    def derived_from(self, row: Mapping[str, Any]) -> str:
        return fold(" ".join([str(row.get(name) or "") for name in self.sources]))


def matching(query: str, *fields: str) -> models.Q:
    """Rows in which every word of the query is part of one of the search fields."""
    condition = models.Q()
    for word in fold(query).split()[:MOST_WORDS]:
        word = word.strip('«»"“”')[:100]
        condition &= models.Q(*((f"{field}__contains", word) for field in fields), _connector=models.Q.OR)
    return condition


def few_matching(rows: models.QuerySet[Any], query: str) -> list[int] | None:
    """The ids of the rows whose `search_text` matches, or None if they are many.

    Asked first and alone, this is quick for any query. Joined and sorted, it can make a database read a whole table.
    """
    return few_ids(rows.filter(matching(query, "search_text")))


def few_ids(rows: models.QuerySet[Any]) -> list[int] | None:
    """None if they are many."""
    ids = list(rows.order_by().values_list("pk", flat=True)[: FEW + 1])
    return ids if len(ids) <= FEW else None
