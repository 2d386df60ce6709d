"""Columns and look-ups that the contracts' and the claims' tables share."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from calculations.imports.columns import Code, Column, Count, words
from calculations.imports.importer import is_same
from calculations.rules.exact import plain
from calculations.rules.parsing import Unreadable, echo, parse_number
from calculations.rules.request import Bounds, Fault, Reader, Refusal, not_among
from calculations.rules.text import Text
from tariffs.rules.quotes.request import FACTOR_TERMS, read_factor_fields
from tariffs.services.bulk_rows import Values

CONTRACT_NUMBER = Code(
    "contract_number",
    "Номер договора|договор|№ договора|номер полиса|№ полиса|полис|contract|policy|policy number",
    pattern=r"^((серия и )?номер |no? )?(договора?|полиса?|страхового полиса)( страхования| полиса| no?| номер)?$",
    stored_in="tariffs.Contract.number",
)
RISK_HEADINGS = "Риск|код риска|страховой риск|наименование риска|застрахованный риск"
#: A quote may cover one risk in several lines.
ORDINAL = Count("ordinal", "Номер строки риска", optional=True, bounds=Bounds(least=1, most=1000))
FACTORS_EXAMPLE = "object=1,15; storeys[17]=1,16; clause_004"
_QUOTED = r'"(?:[^"]|"")*"'
_PART = re.compile(rf"(?:{_QUOTED}|[^;])+")
_FACTOR = re.compile(
    r"(?P<code>[\w-]+) ?(?:\[(?P<key>[^\]]+)\])? ?(?:\((?P<terms>[^)]*)\))? ?"
    rf'(?:=(?P<value>[^"]+))?(?P<reason>{_QUOTED})?',
    re.ASCII,
)
_TERM_NAME = re.compile(r"([a-z_]+) ?=")


@dataclass(frozen=True)
class Factors(Column):
    optional: bool = True
    longest: int = 5000

    def hint(self) -> Text:
        return Text("codes with a [key] and an =value where needed: {example}", example=FACTORS_EXAMPLE)

    def parse(self, cell: Any) -> Any:
        factors = []
        for part in filter(None, map(str.strip, _PART.findall(super().parse(cell)))):
            if not (match := _FACTOR.fullmatch(part)):
                raise Unreadable(
                    Text(
                        "“{typed}” is not a factor: write it like {example}", typed=echo(part), example=FACTORS_EXAMPLE
                    )
                )
            figures = {name: plain(parse_number(match[name])) for name in ("key", "value") if match[name]}
            reason = {"reason": match["reason"][1:-1].replace('""', '"')} if match["reason"] else {}
            factors.append({"code": match["code"], **figures, **_stated_terms(match["terms"] or ""), **reason})
        return factors

    def written(self, value: Any) -> str:
        return "; ".join(map(_written_factor, value))

    def spell(self, value: Any) -> Any:
        """The preview is given them already named."""
        return self.written(value) if isinstance(value, list) else value


def _stated_terms(text: str) -> dict[str, object]:
    """From the likes of `type=conditional amount=50 000`."""
    stray, *parts = _TERM_NAME.split(text)
    typed = {name: value.strip() for name, value in zip(parts[::2], parts[1::2], strict=True)}
    if stray.strip() or typed.keys() - set(FACTOR_TERMS):
        raise Unreadable(not_among(text, [f"{name}=…" for name in FACTOR_TERMS]))
    reader = Reader({"code": "-", **typed})
    read_factor_fields(reader)
    if reader.faults:
        raise Unreadable(reader.faults[0].message)
    return {name: reader.canonical[name] for name in typed if name in reader.canonical}


def _written_factor(factor: Mapping[str, object]) -> str:
    terms = " ".join(f"{name}={factor[name]}" for name in FACTOR_TERMS if name in factor)
    parts = {**factor, "terms": terms} if terms else factor
    forms = {"code": "{}", "key": "[{}]", "terms": "({})", "value": "={}", "reason": ' "{}"'}
    return "".join(form.format(str(parts[name]).replace('"', '""')) for name, form in forms.items() if name in parts)


def refusal_of(column: str, message: Text) -> Refusal:
    return Refusal([Fault(column, message)])


def codes_by_word(entries: Iterable[Any]) -> dict[str, str]:
    """Books or risks by code and by either name. A name that two of them share names neither."""
    entries, named = list(entries), dict[str, set[str]]()
    for entry in entries:
        for name in (entry.code, entry.name.ru, entry.name.en):
            named.setdefault(words(name), set()).add(entry.code)
    return {word: min(codes) for word, codes in named.items() if word and len(codes) == 1} | {
        entry.code: entry.code for entry in entries
    }


def code_for(typed: str, codes: Mapping[str, str]) -> str | None:
    return codes.get(typed) or codes.get(words(typed))


def changes_in(stored: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    return {
        name: (stored[name], value)
        for name, value in values.items()
        if stored[name] != value and not is_same(stored[name], value)
    }


class FirstRows(dict[str, tuple[Any, ...]]):
    """The first row of each contract or claim, and what it said of it. Its other rows must say the same."""

    def disagreements(self, number: str, row: int, values: Values) -> list[tuple[str, Text]]:
        """Every call names the same columns in the same order."""
        first, *said = self.setdefault(number, (row, *values.values()))
        if first == row:
            return []
        return [
            (name, Text("row {row} says otherwise of {number}", row=str(first), number=number))
            for name in changes_in(dict(zip(values, said, strict=True)), values)
        ]
