"""Gathers each document's inputs from the stored records."""

from datetime import date
from decimal import Decimal
from typing import TypedDict

from django.db.models import Sum
from django.utils import timezone

from annuities.models import Agreement, Entry, Payment, RateSeries, Stage, State
from annuities.rules.documents import comparison, option, payment, remainder, statement
from annuities.rules.documents.inputs import (
    Inputs,
    Limit,
    PayoutInputs,
    Recipient,
    StoredParty,
    StoredSeries,
    StoredTerms,
    spell_rates,
)
from annuities.rules.request import LUMP_SUM
from annuities.selectors.payees import current_payee
from annuities.selectors.payments import entries, standing_entries
from annuities.selectors.schedules import current_schedule
from calculations.log.journal import storable
from calculations.models.party import Party
from calculations.rules.exact import plain
from policyholders.models import Policyholder

TERMS = ("start", "years", "payments_per_year", "share", "first_payment")


class Details(TypedDict):
    policyholder: Policyholder
    beneficiary: Policyholder
    note: str


def details(agreement: Agreement) -> Details:
    """What a sheet holds besides its inputs."""
    note = f"{agreement.policy_number}: {agreement.event}"
    return {"policyholder": agreement.policyholder, "beneficiary": agreement.beneficiary, "note": note}


def paid_to(made: Payment | None) -> Party | None:
    """The payee as the payment's entry names them. None until it is made."""
    entry = _entry_of(made)
    return entry.named_payee if entry else None


def _entry_of(made: Payment | None) -> Entry | None:
    return standing_entries().filter(payment=made).first() if made else None


def stored_party(party: Party) -> StoredParty:
    return {"name": party.name, "inn": party.inn, "reg_number": party.reg_number, "address": party.address}


def recipient(agreement: Agreement, entry: Entry | None = None) -> Recipient:
    """As an entry names them, or else as they are today."""
    if entry:
        party, is_successor, guardian = entry.named_payee, entry.is_to_successor, entry.guardian_name
    else:
        payee = current_payee(agreement)
        party, is_successor = payee.party.as_party(), payee.is_successor
        is_ward = payee.circumstances.payee.is_known_minor(timezone.localdate())
        guardian = payee.guardian.name if payee.guardian and is_ward else ""
    found: Recipient = {"successor": stored_party(party)} if is_successor else {}
    if guardian:
        found["guardian"] = guardian
    return found


def _age(agreement: Agreement) -> option.Age:
    person = current_payee(agreement).circumstances.payee
    until = person.adult_from if person.is_known_minor(timezone.localdate()) else None
    return {"is_unknown": person.lacks_birth_date, "minor_until": storable(until)}


def common(kind: str, agreement: Agreement) -> Inputs:
    inputs: Inputs = {
        "kind": kind,
        "policy": {
            "number": agreement.policy_number,
            "insured": agreement.insured.name,
            "event": agreement.event,
            "event_on": agreement.event_on.isoformat(),
        },
    }
    if agreement.option and agreement.stage != Stage.DRAFT:
        inputs["agreed_by"] = str(agreement.option.number)
    return inputs


def _series(series: RateSeries) -> StoredSeries:
    rates = spell_rates(series.for_rules().rates)
    return {"name": [series.name_ru, series.name_en], "rates": rates, "known_through": series.known_through.isoformat()}


def _limit(agreement: Agreement) -> Limit:
    return {"sum": plain(agreement.money(agreement.sum)), "currency": agreement.currency}


def _terms(agreement: Agreement, **terms: object) -> StoredTerms:
    return storable({**_limit(agreement), **terms})


def _annuity(kind: str, agreement: Agreement) -> PayoutInputs:
    series = agreement.agreed_series
    terms = _terms(agreement, **{name: getattr(agreement, name) for name in TERMS}, basis=series.basis)
    return {**common(kind, agreement), "terms": terms, "series": _series(series)}


def for_option(agreement: Agreement) -> option.OptionInputs:
    inputs: PayoutInputs
    if agreement.payout == LUMP_SUM:
        inputs = {**common(option.CODE, agreement), "terms": _terms(agreement, start=agreement.start)}
    else:
        inputs = _annuity(option.CODE, agreement)
    inputs["terms"]["payout"] = agreement.payout
    return {**inputs, **recipient(agreement), "age": _age(agreement)}


def for_comparison(
    agreement: Agreement, series: RateSeries, assumed: Decimal, options: list[tuple[int, int]], **terms: object
) -> comparison.ComparisonInputs:
    return {
        **common(comparison.CODE, agreement),
        "terms": _terms(agreement, **terms, basis=series.basis),
        "series": _series(series),
        "assumed_percent": storable(assumed),
        "options": storable(options),
    }


def for_payment(agreement: Agreement, number: int, stored: Payment | None) -> payment.PaymentInputs | None:
    """A fixed payment keeps the rates that fixed it. Any other is worked out now, if the history allows."""
    payments = current_schedule(agreement)
    now = payments[number - 1] if payments else None
    if not (working := (stored and stored.working) or (now and payment.working(now))):
        return None
    inputs: payment.PaymentInputs = {
        **_annuity(payment.CODE, agreement),
        **recipient(agreement, _entry_of(stored)),
        "number": number,
        "previous_index": working["previous_index"],
    }
    inputs["series"]["rates"] = working["rates"]
    if stored and stored.working:
        inputs["series"]["known_through"] = (stored.rates_through or stored.due_on).isoformat()
        inputs["paid_on"] = storable(stored.paid_on)
        if now and stored.state == State.PAID and now.amount != stored.amount:
            inputs["corrected_amount"] = plain(now.amount)
    return inputs


def payments_made(agreement: Agreement) -> remainder.PaymentsMade:
    if not agreement.paid:
        return {"paid": 0, "last_amount": None}
    really_paid, payments = agreement.payments.get(number=agreement.paid).money, current_schedule(agreement)
    right = payments[agreement.paid - 1].amount if payments else really_paid
    made: remainder.PaymentsMade = {"paid": agreement.paid, "last_amount": storable(right)}
    if right != really_paid:
        made["really_paid"] = storable(really_paid)
    return made


def for_remainder(agreement: Agreement, requested_on: date, claimant: str, grounds: str) -> remainder.RemainderInputs:
    return {
        **_annuity(remainder.CODE, agreement),
        **payments_made(agreement),
        "requested_on": requested_on.isoformat(),
        "claimant": claimant,
        "grounds": grounds,
    }


def for_statement(agreement: Agreement, year: int) -> statement.StatementInputs:
    own = entries().filter(agreement=agreement)
    before = own.filter(day__year__lt=year).aggregate(total=Sum("amount"))["total"] or 0
    rows = [_stated(entry) for entry in own.filter(day__year=year).order_by("day", "id")]
    return {
        **common(statement.CODE, agreement),
        **recipient(agreement),
        **_limit(agreement),
        "year": year,
        "paid_before": plain(agreement.money(before)),
        "entries": rows,
    }


def _stated(entry: Entry) -> statement.StatedEntry:
    stated: statement.StatedEntry = {
        "day": entry.day.isoformat(),
        "kind": entry.kind,
        "number": entry.number,
        "is_reversal": entry.reverses_id is not None,
        "payee": entry.payee_name,
        "reference": entry.reference,
        "amount": plain(entry.money),
    }
    if entry.is_to_successor:
        stated["is_successor"] = True
    if entry.guardian_name:
        stated["guardian"] = entry.guardian_name
    return stated
