"""The JSON interface: a request in, an answer or a refusal out."""

import json
from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation
from typing import TypedDict

from calculations.plugins.registry import registry
from calculations.rules.parsing import echo
from calculations.rules.request import Fault, Reader, Refusal
from calculations.rules.text import Joined, Text
from calculations.rules.worksheet import Outcome
from calculations.text.language import say
from calculations.text.presentation import present

LARGEST_REQUEST_BYTES = 2_000_000


class Error(TypedDict):
    field: str
    message: str


class Errors(TypedDict):
    errors: list[Error]


def calculate(request: Mapping[str, object]) -> Outcome:
    reader = Reader(request)
    code = reader.choice("kind", registry.kinds)
    reader.stop_on_faults()
    return registry.kinds[code].calculate(reader)


def recalculate(inputs: Mapping[str, object]) -> Outcome:
    """From stored inputs, which unlike a request may also be a document's."""
    document = registry.documents.get(str(inputs["kind"]))
    return document.build(dict(inputs)) if document else calculate(inputs)


def reader_of(inputs: Mapping[str, object]) -> Reader:
    """A stored request, as a kind's own reader gets it."""
    reader = Reader(inputs)
    reader.text("kind")
    return reader


def answer(body: bytes) -> Mapping[str, object]:
    try:
        outcome = calculate(parse_request(body))
    except Refusal as refusal:
        return errors(refusal.faults)
    worksheet = present(outcome.worksheet)
    worksheet["caveats"] += worksheet["internal_notes"]
    explained = ("steps", "warnings", "readings", "caveats", "rules")
    return said_figures(outcome) | {name: part for name, part in worksheet.items() if name in explained}


def said_figures(outcome: Outcome) -> dict[str, object]:
    return {name: say(value) if isinstance(value, Text | Joined) else value for name, value in outcome.figures.items()}


def errors(faults: Iterable[Fault]) -> Errors:
    return {"errors": [{"field": fault.field, "message": say(fault.message)} for fault in faults]}


def parse_request(body: bytes) -> dict[str, object]:
    if len(body) > LARGEST_REQUEST_BYTES:
        raise _refusal(Text("the request is larger than {most} bytes", most=LARGEST_REQUEST_BYTES))
    try:
        request = json.loads(
            body.decode("utf-8-sig"),
            parse_float=_exact_number,
            parse_int=_exact_number,
            parse_constant=str,
            object_pairs_hook=_without_repeats,
        )
    except UnicodeDecodeError:
        raise _refusal(Text("the request is not UTF-8 text")) from None
    except json.JSONDecodeError as error:
        raise _refusal(
            Text("the request is not valid JSON: see character {position}", position=error.pos + 1)
        ) from None
    except RecursionError:
        raise _refusal(Text("the request is nested too deeply")) from None
    if not isinstance(request, dict):
        raise _refusal(Text("an object with named fields is needed"))
    return request


def _exact_number(literal: str) -> Decimal | str:
    try:
        return Decimal(literal)
    except InvalidOperation:
        return literal  # An exponent beyond any decimal; the field's reader refuses it by name.


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields: dict[str, object] = {}
    for name, value in pairs:
        if name in fields:
            raise Refusal([Fault(echo(name), Text("the field is given twice"))])
        fields[name] = value
    return fields


def _refusal(message: Text) -> Refusal:
    return Refusal([Fault("", message)])
