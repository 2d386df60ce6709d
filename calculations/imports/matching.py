"""Judges how a file's headings were matched to a table's columns."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from calculations.imports.columns import Column, words
from calculations.imports.tables import Options, Table
from calculations.rules.parsing import Unreadable
from calculations.rules.text import Shown, Text


def check_choice(table: Table) -> None:
    if table.rivals:
        names = ", ".join([table.grid.name, *table.rivals])
        raise Unreadable(Text("several worksheets hold such a table ({names}): choose one", names=names))
    if contested := table.layout.contested:
        raise Unreadable(Text("several headings mean {names}: choose one", names=", ".join(contested)))


def check_columns(table: Table, columns: Sequence[Column], given: Mapping[str, str]) -> Iterator[Shown]:
    """Yields what a person should know of the file as a whole."""
    positions = table.layout.positions
    if missing := [each for each in columns if each.name not in {*positions, *given} and not each.optional]:
        names = ", ".join(f"{column.name} («{column.title}»)" for column in missing)
        raise Unreadable(Text("these columns were not found: {names}", names=names))
    for name, value in given.items():
        if name in positions or name not in [column.name for column in columns if column.may_be_given]:
            raise Unreadable(Text("{name} can be given only for a table that needs it and lacks it", name=name))
        yield Text("Every row takes {name} = {value}.", name=name, value=value)
    yield from table.grid.notes
    if len(table.sheets) > 1:
        yield Text("Only the worksheet “{name}” was read.", name=table.grid.name)
    if table.is_remembered:
        yield Text("The columns are matched as they were corrected for an earlier file with these headings.")


def check_unused(table: Table, columns: Sequence[Column], options: Options, checked: Collection[int]) -> Iterator[Text]:
    """A column that looks as if it mattered stops the file, until a person matches it or sets it aside."""
    layout, ignored = table.layout, set(map(words, options.ignored))
    unused = {at: heading for at, heading in layout.unused().items() if at not in checked}
    for column in (column for column in columns if column.resembles):
        for heading in (heading for heading in unused.values() if re.search(column.resembles, words(heading))):
            is_chosen = options.positions is not None or table.is_remembered or words(heading) in ignored
            if column.name not in layout.positions and not is_chosen:
                raise unmatched(heading, column.title)
            yield Text("“{heading}” looks like “{name}”, and was not used.", heading=heading, name=column.title)
    if unused:
        yield Text("These columns were not used: {names}.", names="; ".join(unused.values()))


def unmatched(heading: str, name: str) -> Unreadable:
    return Unreadable(
        Text(
            "the column “{heading}” looks like “{name}”, but was not matched: match it, rename it or set it aside",
            heading=heading,
            name=name,
        )
    )
