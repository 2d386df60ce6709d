"""What an auditor needs of tariffs: replays and workbooks."""

from calculations import answers, registry
from calculations.models import Calculation
from calculations.rules.formulas import Formulas
from tariffs.models import BookVersion
from tariffs.rules.base_rate import read_margins, read_statistics
from tariffs.rules.formulas import quote_formulas, tariff_formulas
from tariffs.rules.quote_explanation import calculate_quote
from tariffs.rules.quote_request import Quote, read_quote
from tariffs.selectors import read_book


def _quote(calculation: Calculation) -> Quote:
    """On the version that priced it, whichever is in force on its dates now."""
    reference = calculation.reference
    book = read_book(BookVersion.objects.get(book__code=reference["book"], number=reference["version"]))
    return read_quote(answers.reader_of(calculation.inputs), [book.code], lambda code, day: book)


def _base_rate_formulas(calculation: Calculation) -> Formulas:
    reader = answers.reader_of(calculation.inputs)
    return tariff_formulas(read_statistics(reader), read_margins(reader), calculation.result)


registry.replays["quote"] = lambda calculation: calculate_quote(_quote(calculation), calculation.inputs)
registry.formulas["quote"] = lambda calculation: quote_formulas(_quote(calculation), calculation.result)
registry.formulas["tariff"] = _base_rate_formulas
