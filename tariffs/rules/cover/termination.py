"""What the insurer keeps when a contract ends early, and what is then refunded or still owed."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from functools import cached_property

from calculations.rules.dates import ONE_DAY
from calculations.rules.request import Bounds, Fault, Reader, Refusal
from calculations.rules.text import Text
from tariffs.rules.claims import minor_unit_faults
from tariffs.rules.cover.endorsement import RETURNED_WITH_CLAIMS
from tariffs.rules.cover.history import LineKey
from tariffs.rules.cover.losses import taken_from
from tariffs.rules.cover.pricing import Priced, price_history
from tariffs.rules.cover.request import Situation, Sources, Subject, finish, read_changes, read_subject
from tariffs.rules.quotes.term import Term, scale_step

KIND = "termination"
_AMOUNT = Bounds(least=0, places=2)
_FROM_RECORDS = Text("for a stored contract this comes from its records")
_MOST_COOLING_OFF_DAYS = 366


class Reason(StrEnum):
    RISK_CEASED = "risk_ceased"
    AGREEMENT = "agreement"
    REFUSAL = "refusal"
    COOLING_OFF = "cooling_off"


REASONS = {
    Reason.RISK_CEASED: Text("The risk has ceased, other than by an insured event"),
    Reason.AGREEMENT: Text("By agreement of the parties"),
    Reason.REFUSAL: Text("The policyholder withdraws"),
    Reason.COOLING_OFF: Text("The policyholder withdraws in the cooling-off period"),
}


@dataclass(frozen=True)
class Termination:
    subject: Subject
    priced: Priced
    #: The first day without cover.
    day: date
    reason: Reason
    paid: Decimal
    expenses_percent: Decimal
    payouts: Decimal
    #: The cooling-off period, where that is the reason.
    cooling_off: Term | None

    @cached_property
    def premium(self) -> Decimal:
        return self.priced.premium

    @cached_property
    def earned(self) -> Decimal:
        return self.priced.earned_before(self.day)

    @property
    def expenses(self) -> Decimal:
        return self.priced.money(Fraction(self.premium - self.earned) * Fraction(self.expenses_percent) / 100)

    @property
    def payouts_kept(self) -> Decimal:
        left = min(self.paid, self.premium) - self.earned - self.expenses
        return self.priced.money(max(min(self.payouts, left), 0))

    @property
    def kept(self) -> Decimal:
        if self.reason is Reason.REFUSAL:
            return self.priced.money(min(max(self.paid, self.earned), self.premium))
        return self.earned + self.expenses + self.payouts_kept

    @property
    def refund(self) -> Decimal:
        return self.priced.money(max(self.paid - self.kept, 0))

    @property
    def owed(self) -> Decimal:
        return self.priced.money(max(self.kept - self.paid, 0))


def kept_by_line(priced: Priced, day: date, kept: Decimal) -> dict[LineKey, Decimal]:
    """Each line keeps what it earned, and a share of the rest by its unearned premium. They add up to `kept`."""
    earned = priced.earned_by_line(day)
    extra, unearned = Fraction(kept - sum(earned.values())), Fraction(priced.premium - sum(earned.values()))
    lines, so_far, given = {}, Fraction(0), Decimal(0)
    for key, premium in priced.premiums.items():
        so_far += Fraction(premium - earned[key])
        due = priced.money(extra * so_far / unearned if unearned else 0)
        lines[key], given = earned[key] + due - given, due
    return lines


def read_termination(reader: Reader, sources: Sources) -> Termination:
    subject, is_stored = read_subject(reader, sources), reader.has("contract_number")
    stored = subject.stored if subject else None
    for name in ("changes", "paid", "cooling_off_days") if is_stored else ():
        if reader.has(name):
            reader.refuse(name, _FROM_RECORDS)
    changes = [] if is_stored else read_changes(reader, subject.book if subject else None)
    day, reason = reader.day("terminated_on"), reader.choice("reason", [each.value for each in Reason])
    paid = Decimal((stored and stored["paid"]) or 0) if is_stored else reader.number("paid", _AMOUNT, amount=True)
    percent = reader.optional_number("expenses_percent", Bounds(least=0, most=100)) or Decimal(0)
    payouts = reader.optional_number("payouts", _AMOUNT, amount=True) or Decimal(0)
    for name in ("expenses_percent", "payouts"):
        if reader.has(name) and reader.ok(name, "reason") and reason != Reason.AGREEMENT:
            reader.refuse(name, Text("this is kept only when the contract ends by agreement"))
    if subject:
        for name, amount in (("paid", paid), ("payouts", payouts)):
            reader.faults += minor_unit_faults(name, amount, subject.first["currency"])
    cooling_off = _read_cooling_off(reader, subject, sources, reason == Reason.COOLING_OFF)
    if cooling_off and reader.ok("terminated_on") and not cooling_off.start <= day <= cooling_off.end:
        message = Text(
            "the cooling-off period runs from {start} to {end}", start=cooling_off.start, end=cooling_off.end
        )
        reader.refuse("terminated_on", message)
    if stored:
        _check_stored(reader, stored, day, reason, payouts)
    finish(reader)
    assert subject is not None
    priced = price_history(subject.book, subject.first, [*subject.changes, *changes])
    if day > priced.term.end:
        raise Refusal([Fault("terminated_on", Text("the cover ends on {end} in any case", end=priced.term.end))])
    return Termination(subject, priced, day, Reason(reason), priced.money(paid), percent, payouts, cooling_off)


def _read_cooling_off(reader: Reader, subject: Subject | None, sources: Sources, is_needed: bool) -> Term | None:
    stored = subject.stored if subject else None
    days = subject.names.cooling_off_days if subject else 0
    if reader.has("cooling_off_days") and reader.ok("cooling_off_days"):
        days = reader.integer("cooling_off_days", Bounds(least=0, most=_MOST_COOLING_OFF_DAYS))
    if stored and stored["concluded_on"]:
        concluded_on = date.fromisoformat(stored["concluded_on"])
        if reader.has("concluded_on") and reader.day("concluded_on") != concluded_on and reader.ok("concluded_on"):
            reader.refuse("concluded_on", Text("the contract was concluded on {day}", day=concluded_on))
    elif reader.has("concluded_on") or is_needed:
        concluded_on = reader.day("concluded_on")
    if not (is_needed and subject and reader.ok("concluded_on", "cooling_off_days")):
        return None
    last_day = concluded_on + timedelta(days=days)
    return Term(concluded_on, sources.working_day_from(last_day) if stored else last_day)


def _check_stored(reader: Reader, stored: Situation, day: date, reason: str, payouts: Decimal) -> None:
    if reason == Reason.COOLING_OFF and not stored["is_person"]:
        reader.refuse("reason", Text("only a person has a cooling-off period"))
    elif reason == Reason.COOLING_OFF and stored["losses"]:
        reader.refuse("reason", Text("there is no cooling-off once a loss is recorded"))
    if payouts > (made := Decimal(stored["payouts"])) and reader.ok("payouts"):
        reader.refuse("payouts", Text("the payouts made under the contract come to {made}", made=made))
    for loss in stored["losses"] if reader.ok("terminated_on") else ():
        if (occurred_on := date.fromisoformat(loss["day"])) >= day:
            reader.refuse("terminated_on", taken_from(loss["number"], occurred_on))


def by_short_term_scale(termination: Termination) -> Decimal | None:
    """What the book would have charged for the cover that there was. None where its scale does not apply."""
    book, priced = termination.subject.book, termination.priced
    covered = Term(priced.term.start, termination.day - ONE_DAY)
    if book is None or covered.days < 1 or priced.slices[0].quote is None or not (step := scale_step(book, covered)):
        return None
    return priced.money(priced.annual_premium_days(termination.day) / covered.days * Fraction(step[1]))


def warnings(termination: Termination) -> Iterator[Text]:
    stored, by_scale = termination.subject.stored, by_short_term_scale(termination)
    if termination.refund and (termination.payouts or (stored and stored["losses"])):
        yield RETURNED_WITH_CLAIMS
    if by_scale is not None and termination.kept < by_scale:
        yield Text(
            "The insurer keeps {kept}: less than the {scale} that the book's short-term scale would have charged.",
            kept=termination.kept,
            scale=by_scale,
        )
    if stored and stored["paid"] is None:
        yield Text("No payment of premium is recorded, so nothing counts as paid. If any was made, record it first.")
