"""Columns and look-ups that the contracts' and the claims' tables share."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from calculations.imports.columns import Code, Column, words
from calculations.rules.exact import plain
from calculations.rules.parsing import Unreadable, echo, parse_number
from calculations.rules.text import Text
from tariffs.services.bulk_rows import Values

CONTRACT_NUMBER = Code("contract_number", "Номер договора|договор|№ договора|номер полиса|полис|contract")
RISK_HEADINGS = "Риск|код риска"
FACTORS_EXAMPLE = "object=1,15; storeys[17]=1,16; clause_004"
_FACTOR = re.compile(r"(?P<code>[\w-]+) ?(?:\[(?P<key>[^\]]+)\])? ?(?:=(?P<value>.+))?", re.ASCII)


@dataclass(frozen=True)
class Factors(Column):
    optional: bool = True
    longest: int = 5000

    def hint(self) -> Text:
        return Text("codes with a [key] and an =value where needed: {example}", example=FACTORS_EXAMPLE)

    def parse(self, cell: Any) -> Any:
        factors = []
        for part in filter(None, map(str.strip, super().parse(cell).split(";"))):
            if not (match := _FACTOR.fullmatch(part)):
                raise Unreadable(
                    Text(
                        "“{typed}” is not a factor: write it like {example}", typed=echo(part), example=FACTORS_EXAMPLE
                    )
                )
            figures = {name: plain(parse_number(match[name])) for name in ("key", "value") if match[name]}
            factors.append({"code": match["code"], **figures})
        return factors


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
    pairs = {name: (stored[name], value) for name, value in values.items() if stored[name] != value}
    return {
        name: (str(old), str(new)) if isinstance(new, dict | list) else (old, new) for name, (old, new) in pairs.items()
    }


class FirstRows(dict[str, tuple[int, Values]]):
    """What the first row of each contract or claim said of it. Its other rows must say the same."""

    def disagreements(self, number: str, row: int, values: Values) -> list[tuple[str, Text]]:
        first, said = self.setdefault(number, (row, values))
        return [
            (name, Text("row {row} says otherwise of {number}", row=str(first), number=number))
            for name in changes_in(said, values)
        ]
