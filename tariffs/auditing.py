"""What an auditor needs of tariffs: replays, workbooks and the log."""

from calculations import answers, registry
from calculations.models import Calculation
from calculations.rules.formulas import Formulas
from tariffs import history
from tariffs.rules import justification
from tariffs.rules.base_rate import read_margins, read_statistics
from tariffs.rules.contents import book_from
from tariffs.rules.formulas import book_formulas, quote_formulas, tariff_formulas
from tariffs.rules.quote_explanation import calculate_quote
from tariffs.selectors.books import Shelf
from tariffs.selectors.quotes import quote_of


def _base_rate_formulas(calculation: Calculation) -> Formulas:
    reader = answers.reader_of(calculation.inputs)
    return tariff_formulas(read_statistics(reader), read_margins(reader), calculation.result)


registry.replays["quote"] = lambda calculation: calculate_quote(quote_of(calculation, Shelf()), calculation.inputs)
registry.formulas["quote"] = lambda calculation: quote_formulas(quote_of(calculation, Shelf()), calculation.result)
registry.formulas["tariff"] = _base_rate_formulas
registry.formulas[justification.KIND] = lambda calculation: book_formulas(
    book_from(calculation.inputs["contents"]), calculation.result
)
registry.rule_histories |= dict.fromkeys(("quote", justification.KIND), history.of_book)
