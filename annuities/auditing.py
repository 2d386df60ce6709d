"""What an auditor needs of annuities: replays and workbooks."""

from datetime import date
from decimal import Decimal

from annuities.rules.explanation import calculate_payout
from annuities.rules.formulas import annuity_formulas, lump_sum_formulas
from annuities.rules.request import LUMP_SUM, FindSeries, read_annuity
from annuities.rules.series import Rate, Series
from calculations import answers, registry
from calculations.models import Calculation
from calculations.rules.formulas import Formulas


def _rates_of_the_day(calculation: Calculation) -> FindSeries:
    def find(basis: object) -> dict[str, Series]:
        code, reference = calculation.inputs["series"], calculation.reference
        rates = tuple(Rate(date.fromisoformat(rate["from"]), Decimal(rate["percent"])) for rate in reference["rates"])
        return {code: Series(code, rates, date.fromisoformat(reference["known_through"]))}

    return find


def _formulas(calculation: Calculation) -> Formulas:
    reader = answers.reader_of(calculation.inputs)
    if reader.has("payout") and reader.text("payout") == LUMP_SUM:
        return lump_sum_formulas(Decimal(calculation.result["lump_sum"]))
    return annuity_formulas(read_annuity(reader, _rates_of_the_day(calculation)), calculation.result)


registry.replays["annuity"] = lambda calculation: calculate_payout(
    answers.reader_of(calculation.inputs), _rates_of_the_day(calculation)
)
registry.formulas["annuity"] = _formulas
