"""The payout that the beneficiary chose."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NotRequired, TypedDict

from annuities.rules.documents.inputs import PayoutInputs, policy_givens, series_of, terms_of
from annuities.rules.explanation import calculate_payout
from annuities.rules.pictures import payments_chart
from annuities.rules.request import FREQUENCIES, LUMP_SUM
from annuities.rules.schedule import Basis, Payment, Terms, Timing, schedule, total
from calculations.rules.exact import round_half_up
from calculations.rules.request import Reader
from calculations.rules.text import Joined, Plural, Shown, Text
from calculations.rules.worksheet import Given, Headline, Outcome

CODE = "annuity_agreement"


class Age(TypedDict):
    is_unknown: bool
    #: The day of coming of age, if the payee was a minor when the sheet was made.
    minor_until: str | None


class OptionInputs(PayoutInputs):
    #: Releases up to 0.2.0 did not keep it.
    age: NotRequired[Age]


def build(inputs: OptionInputs) -> Outcome:
    request = inputs["terms"].copy()
    due_on = date.fromisoformat(request.pop("start")) if request["payout"] == LUMP_SUM else None
    calculated = calculate_payout(Reader(request), lambda basis: {"agreed": series_of(inputs)})
    worksheet = calculated.worksheet
    worksheet.givens[:0] = policy_givens(inputs)
    if due_on:
        worksheet.givens.append(Given(Text("Due on"), due_on))
        worksheet.letter = [_lump_sum(inputs, due_on), *_recipient(inputs)]
    else:
        terms = terms_of(inputs)
        payments = schedule(terms, series_of(inputs))
        worksheet.charts.append(payments_chart(terms, payments))
        worksheet.headline = Headline(Text("Limit of liability, paid as an annuity"), terms.sum, terms.currency)
        worksheet.letter = [*_annuity(inputs, terms), *_recipient(inputs), _illustration(terms, payments)]
    return replace(calculated, inputs=inputs)


def _occasion(inputs: OptionInputs) -> Text:
    policy = inputs["policy"]
    return Text(
        "Under policy {policy}, for the insured event of {day} ({event}; the insured child is {insured})",
        policy=policy["number"],
        day=date.fromisoformat(policy["event_on"]),
        event=policy["event"],
        insured=policy["insured"],
    )


def _lump_sum(inputs: OptionInputs, due_on: date) -> Text:
    return Text(
        "{occasion}, it is agreed that the insurer pays {amount} {currency} as a lump sum on {day}.",
        occasion=_occasion(inputs),
        amount=Decimal(inputs["terms"]["sum"]),
        currency=inputs["terms"]["currency"],
        day=due_on,
    )


def _annuity(inputs: OptionInputs, terms: Terms) -> Iterator[Shown]:
    agreed = Text(
        "{occasion}, it is agreed that the insurer pays {amount} {currency} as an annuity.",
        occasion=_occasion(inputs),
        amount=terms.sum,
        currency=terms.currency,
    )
    dates = Plural(
        "There is {count} payment, made {frequency}: the first on {first} and the last on {last}.",
        "There are {count} payments, made {frequency}: the first on {first} and the last on {last}.",
        terms.count,
        frequency=FREQUENCIES[terms.payments_per_year],
        first=terms.due_on(1),
        last=terms.due_on(terms.count),
    )
    yield Joined(" ", (agreed, dates))
    indexation = [
        Text(
            "Before indexation each payment is {amount} {currency}. Payments grow from one to the next at a yearly "
            "yield of {share} times the mean rate of the period. The rate is “{series}”.",
            amount=round_half_up(terms.base_payment, terms.places),
            currency=terms.currency,
            share=terms.share,
            series=series_of(inputs).name,
        ),
        *([Text("It is taken three months back.")] if terms.basis is Basis.DEPOSIT else []),
        Text("The first payment is indexed too.")
        if terms.timing is Timing.ARREARS
        else Text("The first payment is not indexed."),
    ]
    yield Joined(" ", tuple(indexation))
    yield Text(
        "On request, the remainder is paid at once: the last payment made times the number of payments left, "
        "or the whole sum before any payment. That ends the annuity."
    )


def _recipient(inputs: OptionInputs) -> Iterator[Text]:
    if successor := inputs.get("successor"):
        yield Text("The money goes to the beneficiary's successor, {name}.", name=successor["name"])
    age = inputs.get("age")
    if age and (until := age["minor_until"]):
        day = date.fromisoformat(until)
        if guardian := inputs.get("guardian"):
            yield Text(
                "Until coming of age on {day}, the recipient is paid through a guardian, {name}.",
                day=day,
                name=guardian,
            )
        else:
            yield Text(
                "Until coming of age on {day}, the recipient is paid only through a guardian, who must give us their "
                "documents and account.",
                day=day,
            )
    elif not age or age["is_unknown"]:
        yield Text("We do not have the recipient's date of birth. Under 18, a guardian signs and is paid for them.")


def _illustration(terms: Terms, payments: list[Payment]) -> Text:
    amount = total(terms, payments)
    if not payments[-1].forecast:
        return Text(
            "At the known rates, the payments add up to {amount} {currency}.", amount=amount, currency=terms.currency
        )
    return Text(
        "Future rates are not known. If the last one stays, the payments will add up to {amount} {currency}. That is "
        "a forecast, not a promise, and so is each amount that the annex marks with an asterisk.",
        amount=amount,
        currency=terms.currency,
    )
