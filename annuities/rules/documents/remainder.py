"""The remainder of an annuity, taken at once, beside what the payments would have come to."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from annuities.rules.documents.inputs import Inputs, outcome, policy_givens, series_of, terms_of
from annuities.rules.explanation import (
    RULES,
    annuity_givens,
    annuity_readings,
    forecast_warnings,
    remainder_step,
    schedule_table,
)
from annuities.rules.request import AnnuityRequest
from annuities.rules.schedule import Payment, remainder, schedule, total
from calculations.rules.charts import Bar, Bars, Tone
from calculations.rules.exact import plain
from calculations.rules.text import Formula, Shown, Text
from calculations.rules.worksheet import Given, Headline, Outcome, Step, Worksheet

CODE = "annuity_remainder"
BENEFICIARY, SUCCESSOR = "beneficiary", "successor"
CLAIMANTS = {
    BENEFICIARY: Text("the beneficiary (rules 10.11)"),
    SUCCESSOR: Text("the beneficiary's successor (rules 10.12)"),
}
AT_ONCE = Text("Remainder, taken at once")
FORGONE = Text("The remaining payments")


def build(inputs: Inputs) -> Outcome:
    terms, paid, requested_on = terms_of(inputs), inputs["paid"], date.fromisoformat(inputs["requested_on"])
    request = AnnuityRequest(terms, series_of(inputs), paid)
    last_amount = Decimal(inputs["last_amount"]) if paid else None
    payments = schedule(terms, request.series)
    rest = payments[paid:]
    left, forgone = remainder(terms, paid, last_amount), total(terms, rest)
    remark = Text(
        "Payments made: {paid} of {count}. Paid one by one, the rest would come to {total} {currency}.",
        paid=paid,
        count=terms.count,
        total=forgone,
        currency=terms.currency,
    )
    tone = Tone.PALE if rest[-1].forecast else Tone.MAIN
    note: Shown = Text("forecast") if rest[-1].forecast else ""
    beside: dict[str, Any] = {"unit": terms.currency, "note": note, "section": Text("For comparison only")}
    worksheet = Worksheet(
        subject=Text("Requested on {day}; it closes the agreement", day=requested_on),
        rules=RULES,
        headline=Headline(AT_ONCE, left, terms.currency, remark),
        givens=[
            *policy_givens(inputs),
            Given(Text("Requested by"), CLAIMANTS[inputs["claimant"]]),
            *([Given(Text("Grounds"), inputs["grounds"])] if inputs["grounds"] else []),
            *annuity_givens(request),
        ],
        steps=[
            remainder_step(terms, paid, last_amount, left),
            Step("forgone", FORGONE, forgone, Text("sum of the schedule"), **beside),
            Step(
                "difference",
                Text("Given up by taking the remainder"),
                forgone - left,
                numbers=Formula("{total} − {left}", total=forgone, left=left),
                **beside,
            ),
        ],
        tables=[schedule_table(terms, rest)],
        charts=[
            Bars(
                Text("In all, {currency}", currency=terms.currency),
                [Bar(Text("Remainder"), left), Bar(FORGONE, forgone, tone)],
                [(tone, note)] if note else [],
            )
        ],
        warnings=[*_warnings(payments, paid, last_amount, requested_on), *forecast_warnings(request, rest)],
        readings=list(annuity_readings(request)),
    )
    return outcome(inputs, {"remainder": plain(left), "forgone": plain(forgone)}, worksheet)


def _warnings(payments: list[Payment], paid: int, last_amount: Decimal | None, requested_on: date) -> Iterator[Text]:
    if unpaid := sum(payment.due_on <= requested_on for payment in payments[paid:]):
        yield Text(
            "Payments that were due by the day of the request and are not made: {count}. The remainder replaces "
            "them, without their indexation. Record them first if they are to be paid.",
            count=unpaid,
        )
    if paid and payments[paid - 1].amount != last_amount:
        yield Text(
            "A rate was corrected after the last payment, which would now be {amount}. The remainder uses the amount "
            "really paid; once it is paid, its difference is listed for settlement.",
            amount=payments[paid - 1].amount,
        )
