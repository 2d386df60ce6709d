"""Gathers each document's inputs from the stored records."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Sum

from annuities.models import Agreement, Payment, RateSeries, Stage
from annuities.rules.documents import comparison, option, payment, remainder, statement
from annuities.rules.documents.inputs import Inputs, spell_rates
from annuities.rules.request import LUMP_SUM
from annuities.selectors import agreements as selectors
from calculations.log.journal import storable

TERMS = ("start", "years", "payments_per_year", "share", "first_payment")


def details(agreement: Agreement) -> dict[str, Any]:
    """What a sheet holds besides its inputs."""
    parties = {"policyholder": agreement.policyholder, "beneficiary": agreement.beneficiary}
    return parties | {"note": f"{agreement.policy_number}: {agreement.event}"}


def _common(kind: str, agreement: Agreement) -> Inputs:
    policy = {
        "number": agreement.policy_number,
        "insured": agreement.insured.name,
        "event": agreement.event,
        "event_on": agreement.event_on.isoformat(),
    }
    agreed = {"agreed_by": agreement.option.number} if agreement.option and agreement.stage != Stage.DRAFT else {}
    return {"kind": kind, "policy": policy, **agreed}


def _series(series: RateSeries) -> Inputs:
    rates = spell_rates(series.for_rules().rates)
    return {"name": [series.name_ru, series.name_en], "rates": rates, "known_through": series.known_through.isoformat()}


def _limit(agreement: Agreement) -> Inputs:
    return storable({"sum": agreement.money(agreement.sum), "currency": agreement.currency})


def _annuity(agreement: Agreement) -> Inputs:
    terms = storable({name: getattr(agreement, name) for name in TERMS}) | {"basis": agreement.agreed_series.basis}
    return {"terms": _limit(agreement) | terms, "series": _series(agreement.agreed_series)}


def for_option(agreement: Agreement) -> Inputs:
    lump_sum = agreement.payout == LUMP_SUM
    chosen = {"terms": _limit(agreement) | {"start": storable(agreement.start)}} if lump_sum else _annuity(agreement)
    chosen["terms"]["payout"] = agreement.payout
    return _common(option.CODE, agreement) | chosen


def for_comparison(
    agreement: Agreement, series: RateSeries, assumed: Decimal, options: list[tuple[int, int]], **terms: Any
) -> Inputs:
    return _common(comparison.CODE, agreement) | {
        "terms": _limit(agreement) | storable(terms) | {"basis": series.basis},
        "series": _series(series),
        "assumed_percent": storable(assumed),
        "options": storable(options),
    }


def for_payment(agreement: Agreement, number: int, stored: Payment | None) -> Inputs | None:
    """A fixed payment keeps the rates that fixed it. Any other is worked out now, if the history allows."""
    inputs = _common(payment.CODE, agreement) | _annuity(agreement) | {"number": number}
    if stored and stored.working:
        working = stored.working
        inputs["series"]["known_through"] = (stored.rates_through or stored.due_on).isoformat()
        inputs["paid_on"] = storable(stored.paid_on)
    elif payments := selectors.current_schedule(agreement):
        working = payment.working(payments[number - 1])
    else:
        return None
    inputs["series"]["rates"] = working["rates"]
    return inputs | {"previous_index": working["previous_index"]}


def payments_made(agreement: Agreement) -> Inputs:
    last = agreement.payments.get(number=agreement.paid).money if agreement.paid else None
    return {"paid": agreement.paid, "last_amount": storable(last)}


def for_remainder(agreement: Agreement, requested_on: date, claimant: str, grounds: str) -> Inputs:
    request = {"requested_on": requested_on.isoformat(), "claimant": claimant, "grounds": grounds}
    return _common(remainder.CODE, agreement) | _annuity(agreement) | payments_made(agreement) | request


def for_statement(agreement: Agreement, year: int) -> Inputs:
    entries = selectors.entries().filter(agreement=agreement)
    before = entries.filter(day__year__lt=year).aggregate(total=Sum("amount"))["total"] or 0
    rows = [
        {
            "day": entry.day,
            "kind": entry.kind,
            "number": entry.number,
            "is_reversal": entry.reverses_id is not None,
            "payee": entry.payee.name,
            "reference": entry.reference,
            "amount": entry.money,
        }
        for entry in entries.filter(day__year=year).order_by("day", "id")
    ]
    figures = storable({"year": year, "paid_before": agreement.money(before), "entries": rows})
    return _common(statement.CODE, agreement) | _limit(agreement) | figures
