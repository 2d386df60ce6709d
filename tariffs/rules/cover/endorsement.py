"""What an endorsement charges or returns, and what is odd about it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from calculations.rules.request import Fault, Reader, Refusal
from calculations.rules.text import Shown, Text
from tariffs.rules.cover import losses
from tariffs.rules.cover.history import ChangeRecord, LineKey, key_of
from tariffs.rules.cover.pricing import Priced, Slice, price_history
from tariffs.rules.cover.request import NOT_STORED, Sources, Subject, finish, read_changes, read_subject
from tariffs.rules.quotes import pricing as quotes

KIND = "endorsement"
DAYS_IN_A_YEAR = 365
RETURNED_WITH_CLAIMS = Text("Money is returned on a contract that has claims.")


@dataclass(frozen=True)
class Endorsement:
    subject: Subject
    #: As the request lists them. The last one is the endorsement's own.
    listed: list[ChangeRecord]
    before: Priced
    after: Priced

    @property
    def change(self) -> ChangeRecord:
        return self.listed[-1]

    @property
    def effective(self) -> date:
        return date.fromisoformat(self.change["effective"])

    @property
    def charge(self) -> Decimal:
        return self.after.money(Fraction(self.after.premium) - Fraction(self.before.premium))

    @property
    def plain_charge(self) -> Decimal:
        """The same change at the annual rate, by days."""
        return self.after.money((self.after.annual_premium_days() - self.before.annual_premium_days()) / DAYS_IN_A_YEAR)

    @property
    def touched(self) -> list[Slice]:
        """The slices that it may have made or altered."""
        first_day = min(self.effective, self.before.term.end)
        return [each for each in self.after.slices if each.term.end >= first_day]

    def charge_on(self, key: LineKey) -> Decimal:
        return self.after.money(self.after.premiums.get(key, 0) - self.before.premiums.get(key, 0))


def read_endorsement(reader: Reader, sources: Sources) -> Endorsement:
    subject = read_subject(reader, sources)
    listed = read_changes(reader, subject.book if subject else None)
    if not listed and reader.ok("changes"):
        reader.refuse("changes", Text("add at least one change"), missing=True)
    elif subject and subject.stored and len(listed) > 1:
        reader.refuse("changes", Text("a stored contract takes one change at a time"))
    finish(reader)
    assert subject is not None
    changes = [*subject.changes, *listed]
    try:
        after = price_history(subject.book, subject.first, changes)
        before = price_history(subject.book, subject.first, changes[:-1])
    except Refusal as refusal:
        raise Refusal(_as_listed(fault, len(subject.changes)) for fault in refusal.faults) from None
    if subject.stored and (bare := list(losses.uncovered(subject.names, subject.stored["losses"], before, after))):
        raise Refusal(Fault("changes.0.effective", message) for message in bare)
    return Endorsement(subject, listed, before, after)


def _as_listed(fault: Fault, approved: int) -> Fault:
    """The request lists only its own changes, which come after the approved ones."""
    name, *rest = fault.field.split(".")
    if name != "changes" or not rest:
        return fault
    index = int(rest[0]) - approved
    return replace(fault, field=".".join([name, str(index), *rest[1:]]) if index >= 0 else name)


def unfinished(endorsement: Endorsement) -> Iterator[Fault]:
    change, book = endorsement.change, endorsement.subject.names
    path = f"changes.{len(endorsement.listed) - 1}"
    if endorsement.subject.stored is None:
        yield NOT_STORED
    if not any(change.get(name) for name in ("lines", "factors", "drop_factors", "end")):
        yield Fault(path, Text("say what changes: a sum, a factor or the last day"), missing=True)
    scopes = {path: change.get("factors", [])}
    scopes |= {f"{path}.lines.{n}": line.get("factors", []) for n, line in enumerate(change.get("lines", ()))}
    for scope, factors in scopes.items():
        for index, term in enumerate(factors):
            factor = book.factors[term["code"]]
            is_chosen = "value" in term and not all(band.corridor.is_fixed for band in factor.bands)
            if is_chosen and "reason" not in term:
                yield Fault(f"{scope}.factors.{index}.reason", Text("say why this value was chosen"), missing=True)


def warnings(endorsement: Endorsement) -> Iterator[Shown]:
    subject, charge, plain = endorsement.subject, endorsement.charge, endorsement.plain_charge
    yield from _line_warnings(endorsement)
    if plain > 0 and 2 * charge < plain:
        yield Text(
            "The added cover costs {charge}: under half of the {plain} that the annual rate gives by days.",
            charge=charge,
            plain=plain,
        )
    if plain > 0 and charge > 2 * plain:
        yield Text(
            "The added cover costs {charge}: over twice the {plain} that the annual rate gives by days.",
            charge=charge,
            plain=plain,
        )
    if subject.stored and subject.stored["losses"]:
        if charge < 0:
            yield RETURNED_WITH_CLAIMS
        yield from losses.altered(subject.names, subject.stored["losses"], endorsement.before, endorsement.after)
    if any(change["effective"] > endorsement.change["effective"] for change in subject.changes):
        yield Text("It takes effect before a change that is already approved. That one still applies from its own day.")
    known = _of_covers(endorsement.before.slices)
    yield from (each for name, each in _of_covers(endorsement.touched).items() if name not in known)


def _line_warnings(endorsement: Endorsement) -> Iterator[Text]:
    was = endorsement.before.on(endorsement.effective) or endorsement.before.slices[-1]
    for line in endorsement.change.get("lines", ()):
        key = key_of(line)
        name, old = endorsement.subject.names.risks[key.risk].name, was.cover.lines.get(key)
        is_higher = old and Decimal(line["sum_insured"]) * line.get("count", old.count) > old.sum_insured * old.count
        if is_higher and endorsement.charge_on(key) < 0:
            yield Text("“{risk}”: a higher sum insured returns money.", risk=name)
        if "ordinal" not in line and LineKey(key.risk, 2) in was.cover.lines:
            yield Text("“{risk}” is listed more than once, and the change is to its first line.", risk=name)


def _of_covers(slices: list[Slice]) -> dict[str, Shown]:
    """What a quote for each cover would warn of, without repeats."""
    found = (each.quote for each in slices if each.quote)
    return {repr(warning): warning for quote in found for warning in quotes.warnings(quote, quotes.price(quote))}
