"""One payment of an annuity, down to the days at each rate."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NotRequired, TypedDict

from annuities.rules.documents.inputs import PayoutInputs, outcome, policy_givens, series_of, spell_rates, terms_of
from annuities.rules.explanation import (
    RULES,
    annuity_givens,
    annuity_readings,
    base_steps,
    forecast_warnings,
    payment_steps,
)
from annuities.rules.request import AnnuityRequest
from annuities.rules.schedule import Indexation, Payment, payments_after
from calculations.rules.dates import ONE_DAY
from calculations.rules.exact import plain
from calculations.rules.text import Shown, Text
from calculations.rules.worksheet import Column, Headline, Outcome, Row, Table, Worksheet

CODE = "annuity_payment"


class Working(TypedDict):
    previous_index: str
    rates: list[list[str]]


class PaymentInputs(PayoutInputs):
    number: int
    previous_index: str
    paid_on: NotRequired[str | None]
    #: What the rates give now, if one was corrected after the payment was made.
    corrected_amount: NotRequired[str]


def working(payment: Payment) -> Working:
    """All that a payment takes from the history of rates."""
    stretches = payment.indexation.stretches if payment.indexation else ()
    return {"previous_index": plain(payment.carried_in), "rates": spell_rates(stretch.rate for stretch in stretches)}


def build(inputs: PaymentInputs) -> Outcome:
    terms, series, previous = terms_of(inputs), series_of(inputs), Decimal(inputs["previous_index"])
    payment = next(payments_after(terms, series, inputs["number"] - 1, previous))
    request = AnnuityRequest(terms, series, None)
    remark: Shown = ""
    if paid_on := inputs.get("paid_on"):
        remark = Text("Paid on {day}.", day=date.fromisoformat(paid_on))
    label = Text("Payment {number} of {count}", number=payment.number, count=terms.count)
    warnings = list(forecast_warnings(request, [payment]))
    if corrected := inputs.get("corrected_amount"):
        warnings.append(
            Text(
                "This sheet shows the rates on which the payment was made. One has since been corrected, and the "
                "payment would now be {amount}. Any difference is settled apart.",
                amount=Decimal(corrected),
            )
        )
    worksheet = Worksheet(
        subject=Text("Payment {number}, due on {day}", number=payment.number, day=payment.due_on),
        rules=RULES,
        headline=Headline(label, payment.amount, terms.currency, remark),
        givens=[*policy_givens(inputs), *annuity_givens(request)],
        steps=[*base_steps(terms), *payment_steps(terms, payment, Fraction(previous))],
        tables=[_days_table(payment.indexation, series.known_through)] if payment.indexation else [],
        warnings=warnings,
        readings=list(annuity_readings(request)),
    )
    return outcome(inputs, {"amount": plain(payment.amount), "forecast": payment.forecast}, worksheet)


def _days_table(indexation: Indexation, known_through: date) -> Table:
    rows, first = [], indexation.first
    for rate, days in indexation.stretches:
        last = first + timedelta(days=days - 1)
        rows.append(Row((first, last, rate.percent, days), last > known_through))
        first = last + ONE_DAY
    columns = (
        Column(Text("First day"), numeric=False),
        Column(Text("Last day"), numeric=False),
        Column(Text("Yearly rate, %")),
        Column(Text("Days in force")),
    )
    return Table(Text("Days at each rate"), columns, rows)
