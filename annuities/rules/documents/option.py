"""The payout that the beneficiary chose."""

from dataclasses import replace
from datetime import date

from annuities.rules.documents.inputs import PayoutInputs, policy_givens, series_of, terms_of
from annuities.rules.explanation import calculate_payout
from annuities.rules.pictures import payments_chart
from annuities.rules.request import LUMP_SUM
from annuities.rules.schedule import schedule
from calculations.rules.request import Reader
from calculations.rules.text import Text
from calculations.rules.worksheet import Given, Outcome

CODE = "annuity_agreement"


def build(inputs: PayoutInputs) -> Outcome:
    request = inputs["terms"].copy()
    due_on = request.pop("start") if request["payout"] == LUMP_SUM else None
    calculated = calculate_payout(Reader(request), lambda basis: {"agreed": series_of(inputs)})
    worksheet = calculated.worksheet
    worksheet.givens[:0] = policy_givens(inputs)
    if due_on:
        worksheet.givens.append(Given(Text("Due on"), date.fromisoformat(due_on)))
    else:
        terms = terms_of(inputs)
        worksheet.charts.append(payments_chart(terms, schedule(terms, series_of(inputs))))
    return replace(calculated, inputs=inputs)
