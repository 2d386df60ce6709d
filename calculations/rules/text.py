"""Sentences that rules can make without knowing the reader's language."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction


class Text:
    """An English source string with `{named}` values, translated and filled in when someone reads it."""

    def __init__(self, template: str, /, **values: "Shown") -> None:
        self.template = template
        self.values = values

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.template!r}, **{self.values!r})"


class Formula(Text):
    """Symbols and figures only: the figures follow the language, and there is nothing to translate."""


class Plural(Text):
    """A sentence whose words agree with its `{count}`: Russian has three forms."""

    def __init__(self, one: str, many: str, count: int, /, **values: "Shown") -> None:
        super().__init__(one, count=count, **values)
        self.many, self.count = many, count


@dataclass(frozen=True)
class Name:
    """Reference data that carries its own two languages."""

    ru: str
    en: str

    def __bool__(self) -> bool:
        return bool(self.ru or self.en)


@dataclass(frozen=True)
class Joined:
    separator: str
    parts: "tuple[Shown, ...]"


# A `str` is shown as it is: users' own words, codes, and years, which take no thousands separator.
# A `bool` is shown as yes or no.
Shown = str | int | Decimal | Fraction | date | Text | Name | Joined
