"""What a sheet rests on: pinned when it is submitted, and compared when it is approved."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from calculations.models import Calculation
from calculations.models.calculation import PARTIES
from calculations.models.party import Party
from calculations.plugins.procedure import Fact
from calculations.rules.text import Formula, Joined, Name, Shown, Text

MOST_NAMED = 10
_DETAILS = (Text("name"), Text("INN or UNP"), Text("number in the Social Fund"), Text("address"))
_RENAMED = Text("A party's details have changed since this was submitted. Return it, to be submitted again.")


def current_parties(calculation: Calculation) -> dict[str, Party]:
    """Read afresh: the rows that a caller holds may be older than its transaction."""
    rows = {role: getattr(calculation, role) for role in PARTIES}
    return {role: type(row).objects.get(pk=row.pk).as_party() for role, row in rows.items() if row}


def pin_parties(calculation: Calculation) -> None:
    calculation.parties = {role: party._asdict() for role, party in current_parties(calculation).items()}


def party_facts(calculation: Calculation) -> Iterator[Fact]:
    for role, party in current_parties(calculation).items():
        label = Text("Policyholder") if role == "policyholder" else Text("Beneficiary")
        for detail, pinned, current in zip(_DETAILS, calculation.named(role) or party, party, strict=True):
            yield Fact(Joined(", ", (label, detail)), pinned, current, _RENAMED)


def changes(facts: Iterable[Fact]) -> list[Shown]:
    """An objection for each group of facts that no longer hold, saying what has changed."""
    groups: dict[str, list[Fact]] = defaultdict(list)
    for fact in facts:
        if fact.pinned != fact.current:
            groups[fact.objection.template].append(fact)
    return [
        Text(
            "{objection} What has changed: {changes}.",
            objection=group[0].objection,
            changes=Joined("; ", (*map(_described, group[:MOST_NAMED]), *["…"] * (len(group) > MOST_NAMED))),
        )
        for group in groups.values()
    ]


def _described(fact: Fact) -> Shown:
    old, new = _shown(fact.pinned), _shown(fact.current)
    if old is None or new is None:
        return fact.label
    return Formula("{label}: {old} → {new}", label=fact.label, old=old, new=new)


def _shown(value: object) -> Shown | None:
    """None for a structure, of which it is enough to know that it differs."""
    if value is None or value == "":
        return "—"
    return value if isinstance(value, str | int | Decimal | date | Name) else None
