"""What an auditor needs of annuities: replays, workbooks and the log."""

from decimal import Decimal

from annuities.rules.documents.inputs import series_of, terms_of
from annuities.rules.explanation import calculate_payout
from annuities.rules.formulas import annuity_formulas, lump_sum_formulas, payment_formulas, remainder_formulas
from annuities.rules.request import LUMP_SUM, AnnuityRequest, FindSeries, read_annuity
from annuities.selectors.rates import as_calculated
from calculations.models import Calculation
from calculations.rules.formulas import Formulas
from calculations.rules.worksheet import Outcome
from calculations.services import answers


def _rates_of_the_day(calculation: Calculation) -> FindSeries:
    return lambda basis: {calculation.inputs["series"]: as_calculated(calculation)}


def typed_formulas(calculation: Calculation) -> Formulas:
    reader = answers.reader_of(calculation.inputs)
    if reader.has("payout") and reader.text("payout") == LUMP_SUM:
        return lump_sum_formulas(Decimal(calculation.result["lump_sum"]))
    return annuity_formulas(read_annuity(reader, _rates_of_the_day(calculation)), calculation.result)


def of_agreement(calculation: Calculation) -> Formulas:
    inputs, result = calculation.inputs, calculation.result
    if "payments" not in result:
        return lump_sum_formulas(Decimal(result["lump_sum"]))
    return annuity_formulas(AnnuityRequest(terms_of(inputs), series_of(inputs), None), result)


def of_payment(calculation: Calculation) -> Formulas:
    inputs, amount = calculation.inputs, Decimal(calculation.result["amount"])
    return payment_formulas(
        terms_of(inputs), series_of(inputs), inputs["number"], Decimal(inputs["previous_index"]), amount
    )


def of_remainder(calculation: Calculation) -> Formulas:
    inputs = calculation.inputs
    last_amount = Decimal(inputs["last_amount"]) if inputs["paid"] else None
    return remainder_formulas(terms_of(inputs), inputs["paid"], last_amount, calculation.result)


def replay(calculation: Calculation) -> Outcome:
    return calculate_payout(answers.reader_of(calculation.inputs), _rates_of_the_day(calculation))
