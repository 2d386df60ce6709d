"""Turns rules' figures and sentences into the active language."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.utils.text import capfirst
from django.utils.translation import get_language, gettext, ngettext, override

from calculations.rules.exact import shortest_decimal
from calculations.rules.text import Formula, Joined, Name, Plural, Shown, Text

SHOWN_PLACES = 10
NO_BREAK_SPACE = "\u00a0"


def is_russian() -> bool:
    return (get_language() or "").startswith("ru")


def number(value: int | Decimal | Fraction) -> str:
    """Thousands are spaced in both languages, so a comma never means two things. A figure cut short ends in …."""
    if isinstance(value, Fraction):
        shown = shortest_decimal(value, SHOWN_PLACES)
        return number(shown) + ("" if shown == value else "…")
    spelled = format(Decimal(value), ",f").replace(",", NO_BREAK_SPACE).replace("-", "−")
    return spelled.replace(".", ",") if is_russian() else spelled


def say(shown: Shown) -> str:
    match shown:
        case Text():
            values = {name: say(value) for name, value in shown.values.items()}
            return _without_doubled_quotes(_template(shown), values).format_map(values)
        case Name():
            return (shown.ru or shown.en) if is_russian() else (shown.en or shown.ru)
        case Joined():
            return shown.separator.join(map(say, shown.parts))
        case bool():
            return gettext("yes") if shown else gettext("no")
        case date():
            return f"{shown.day:02}.{shown.month:02}.{shown.year}"
        case int() | Decimal() | Fraction():
            return number(shown)
    return str(shown)


def say_in(language: str, shown: Shown) -> str:
    with override(language):
        return say(shown)


def _template(text: Text) -> str:
    if isinstance(text, Plural):
        return ngettext(text.template, text.many, text.count)
    return text.template if isinstance(text, Formula) else gettext(text.template)


def _without_doubled_quotes(template: str, values: dict[str, str]) -> str:
    """A name with quotation marks of its own, such as ООО «Ромашка», is not put in ours as well."""
    if "«" in template:
        for name, value in values.items():
            if "«" in value:
                template = template.replace(f"«{{{name}}}»", f"{{{name}}}")
    return template


def sentence(shown: Shown) -> str:
    return str(capfirst(say(shown)))
