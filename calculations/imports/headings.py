"""Finds a table's headings under its title rows, and matches them to columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import zip_longest
from typing import Any

from calculations.imports.columns import Column, shown, without_footnote, words
from calculations.imports.grid import MOST_COLUMNS, Merged
from calculations.imports.units import without_unit

SEARCHED_ROWS = 40
MOST_LEVELS = 3
EXACT, WORDED = 2, 1
_UNIT = re.compile(r" (чел|человек|ед|шт|дн|дней)$")
_DATA = re.compile(r"[-+]?\d[\d\s.,:/-]*%?")


@dataclass(frozen=True)
class Layout:
    #: How many rows precede the data.
    skip: int
    headings: list[str]
    #: Each matched column's position.
    positions: dict[str, int]
    #: Columns that several headings fit equally well. None of them is taken.
    contested: tuple[str, ...] = ()
    #: How many rows precede the headings.
    above: int = 0
    #: The texts around the headings, which may give the table's unit.
    titles: tuple[str, ...] = ()

    def heading(self, name: str) -> str:
        at = self.positions[name]
        return "".join(self.headings[at : at + 1])

    def unused(self) -> dict[int, str]:
        used = set(self.positions.values())
        return {at: heading for at, heading in enumerate(self.headings) if heading and at not in used}


def fit(column: Column, heading: str) -> int:
    if len(heading) >= 400:
        return 0
    bare = _bare(heading)
    if heading in column.known_as or bare in column.known_as:
        return EXACT
    return WORDED if column.pattern and any(re.search(column.pattern, each) for each in {heading, bare}) else 0


@lru_cache(maxsize=2000)
def _bare(heading: str) -> str:
    return without_unit(_UNIT.sub("", heading))


def find_layout(rows: Sequence[Sequence[Any]], columns: Sequence[Column]) -> Layout:
    """The one to three rows that name most columns; of equals, the fewest and then the first."""
    texts = [["" if isinstance(cell, Merged) else shown(cell).strip() for cell in row[:MOST_COLUMNS]] for row in rows]
    candidates = (
        _layout(texts[first : first + levels], first + levels, columns)
        for levels in range(1, MOST_LEVELS + 1)
        for first in range(min(len(texts) - levels + 1, SEARCHED_ROWS))
        if any(texts[first])
    )
    best = Layout(0, [], {})
    for layout in candidates:
        if len(layout.positions) + len(layout.contested) > len(best.positions) + len(best.contested):
            best = layout
        if len(best.positions) == len(columns):
            break
    return best


def _layout(levels: list[list[str]], skip: int, columns: Sequence[Column]) -> Layout:
    headings, parent = [], ""
    claims: dict[str, list[tuple[int, int]]] = {}
    for position, stack in enumerate(zip_longest(*levels, fillvalue="")):
        own = [text for text in stack if text]
        # A merged heading is stored in its first cell only.
        parent = stack[0] or (parent if own else "")
        whole = " ".join(own if stack[0] else [parent, *own]).strip()
        headings.append(" ".join(whole.split()))
        readings = [words(without_footnote(text)) for text in (*own[::-1][:1], whole, *own[:1])]
        fits = [
            (fit(column, reading), -order, column.name) for order, reading in enumerate(readings) for column in columns
        ]
        quality, order, name = max(fits, default=(0, 0, ""))
        # A heading that fits two columns equally names neither.
        if quality and sum(each[:2] == (quality, order) for each in fits) == 1:
            claims.setdefault(name, []).append((quality, position))
    best = {name: [at for quality, at in found if quality == max(found)[0]] for name, found in claims.items()}
    positions = {name: found[0] for name, found in best.items() if len(found) == 1}
    # «Организация» may head a column or fill one, but no lower heading is a figure or a date.
    if any(_DATA.fullmatch(level[at]) for level in levels[1:] for at in positions.values() if at < len(level)):
        return Layout(skip, headings, {})
    contested = tuple(name for name in best if name not in positions)
    return Layout(skip, headings, positions, contested, skip - len(levels))
