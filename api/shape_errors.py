"""Pydantic's complaints about a request's shape, in the caller's language."""

from collections.abc import Mapping
from typing import Any

from calculations.rules.text import Text

#: By the start of the error's type.
_NEEDED = {
    ("missing",): Text("a value is required"),
    ("extra_forbidden",): Text("unknown field"),
    ("string_type", "string_unicode"): Text("text is needed"),
    ("string_pattern_mismatch",): Text("the text holds a character that is not allowed here"),
    ("int_",): Text("a whole number is needed"),
    ("decimal_", "float_", "finite_number"): Text("a number is needed, such as 1234.56"),
    ("bool_",): Text("true or false is needed"),
    ("date_",): Text("a date is needed, such as 2026-12-31"),
    ("list_type",): Text("a list is needed"),
    ("dict_type", "model_"): Text("an object with named fields is needed"),
}


def explain(error: Mapping[str, Any]) -> Text:
    kind, limits = error["type"], {name: str(limit) for name, limit in error.get("ctx", {}).items()}
    match kind:
        case "greater_than_equal":
            return Text("the value must be at least {limit}", limit=limits["ge"])
        case "less_than_equal":
            return Text("the value must be at most {limit}", limit=limits["le"])
        case "string_too_long":
            return Text("at most {most} characters are allowed", most=limits["max_length"])
        case "literal_error" | "enum":
            allowed = limits["expected"].replace("' or '", "', '").replace("'", "")
            return Text("one of these is needed: {allowed}", allowed=allowed)
    unfit = Text("this is not the kind of value that the field takes")
    return next((text for starts, text in _NEEDED.items() if kind.startswith(starts)), unfit)
