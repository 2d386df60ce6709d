"""The spreadsheet formulas of a stored base rate, quote or justification."""

from calculations.models import Calculation
from calculations.rules.formulas import Formulas
from calculations.services import answers
from tariffs.rules.books.contents import book_from
from tariffs.rules.quotes.formulas import quote_formulas
from tariffs.rules.studies.base_rate import read_margins, read_statistics_or_ratio
from tariffs.rules.studies.rate_formulas import book_formulas, tariff_formulas
from tariffs.selectors.books import Shelf
from tariffs.selectors.quotes import quote_of


def base_rate_formulas(calculation: Calculation) -> Formulas:
    reader = answers.reader_of(calculation.inputs)
    return tariff_formulas(read_statistics_or_ratio(reader), read_margins(reader), calculation.result)


def formulas_of_quote(calculation: Calculation) -> Formulas:
    return quote_formulas(quote_of(calculation, Shelf()), calculation.result)


def justification_formulas(calculation: Calculation) -> Formulas:
    return book_formulas(book_from(calculation.inputs["contents"]), calculation.result)
