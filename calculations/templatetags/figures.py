from collections.abc import Iterable
from typing import Any

from django import template

from calculations import language, roles

register = template.Library()
register.filter("person", roles.display_name)


@register.filter
def say(shown: Any) -> str:
    return "—" if shown is None else language.say(shown)


@register.filter
def paired(first: Iterable[Any], second: Iterable[Any]) -> Iterable[tuple[Any, Any]]:
    return zip(first, second, strict=True)


@register.filter
def any_with(rows: Iterable[dict[str, Any]], key: str) -> bool:
    return any(row[key] for row in rows)
