"""Finds the policyholder that a row of contracts names."""

from collections import defaultdict
from collections.abc import Collection

from calculations.imports.columns import words
from calculations.rules.parsing import Unreadable
from calculations.rules.text import Text
from policyholders.models import Policyholder
from tariffs.services.bulk_rows import Values

#: Most exact first.
IDENTIFIERS = ("reg_number", "inn", "name")


class Parties:
    def __init__(self, rows: Collection[Values]) -> None:
        self._known: dict[tuple[str, str], list[Policyholder]] = defaultdict(list)
        for field in IDENTIFIERS:
            wanted = {row[field] for row in rows if _identifier(row) == field}
            for party in Policyholder.objects.filter(**{f"{field}__in": wanted}):
                self._known[field, getattr(party, field)].append(party)

    def find(self, row: Values) -> Policyholder:
        """Unsaved, if the row gives a name and a tax number that nobody has."""
        if (field := _identifier(row)) is None:
            raise Unreadable(Text("name the policyholder by INN, by number in the Social Fund or by name"))
        found = self._known[field, row[field]]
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
    return next((field for field in IDENTIFIERS if row[field]), None)
