"""Finds the policyholder that a row of contracts names."""

from collections import defaultdict
from collections.abc import Collection

from calculations.db.bulk import among
from calculations.imports.columns import words
from calculations.rules.parsing import Unreadable
from calculations.rules.text import Text
from policyholders.models import Policyholder
from tariffs.services.bulk_rows import Values

#: Most exact first.
IDENTIFIERS = ("reg_number", "inn", "name")
_MOST_REMEMBERED = 30_000


class Parties:
    def __init__(self, rows: Collection[Values], holders: Collection[int] = ()) -> None:
        self._known: dict[tuple[str, str], list[Policyholder]] = {}
        self.by_id: dict[int, Policyholder] = {}
        self.look_up(rows, holders)

    def look_up(self, rows: Collection[Values], holders: Collection[int] = ()) -> None:
        """Prepares to find these rows' parties. `holders` are wanted by id, whether or not a row names them."""
        if max(len(self._known), len(self.by_id)) > _MOST_REMEMBERED:
            self._known, self.by_id = {}, {}
        wanted, parties = defaultdict(list), Policyholder.objects.only(*IDENTIFIERS, "address")
        for row in rows:
            if (field := _identifier(row)) and (field, row[field]) not in self._known:
                wanted[field].append(row[field])
                self._known[field, row[field]] = []
        for field, values in wanted.items():
            for party in parties.filter(**{f"{field}__in": among(values)}):
                self._known[field, getattr(party, field)].append(party)
                self.by_id[party.pk] = party
        self.by_id |= parties.in_bulk(set(holders) - self.by_id.keys())

    def find(self, row: Values) -> Policyholder:
        """Unsaved, if the row gives a name and a tax number that nobody has."""
        if (field := _identifier(row)) is None:
            raise Unreadable(Text("name the policyholder by INN, by number in the Social Fund or by name"))
        found = self._known.get((field, row[field]), [])
        if len(found) > 1 and row["name"]:
            found = [party for party in found if words(party.name) == words(row["name"])] or found
        if len(found) > 1:
            raise Unreadable(
                Text(
                    "several policyholders fit {value}: add the exact name or the number in the Social Fund",
                    value=row[field],
                )
            )
        if found and row["inn"] not in (None, found[0].inn):
            raise Unreadable(Text("“{name}” has another INN", name=found[0].name))
        if found:
            return found[0]
        if field != "inn" or not row["name"]:
            raise Unreadable(
                Text("there is no policyholder {value}: give an INN and a name to add one", value=row[field])
            )
        kind = Policyholder.Kind.PERSON if len(row["inn"]) == 12 else Policyholder.Kind.COMPANY
        return Policyholder(inn=row["inn"], name=row["name"], kind=kind)


def _identifier(row: Values) -> str | None:
    return next(filter(row.__getitem__, IDENTIFIERS), None)
