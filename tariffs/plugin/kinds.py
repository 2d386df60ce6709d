"""The line's kinds of sheet."""

from django.utils.translation import gettext_lazy as _

from calculations.plugins.kinds import Document, Kind
from calculations.rules.request import Reader
from calculations.rules.worksheet import Outcome
from tariffs.forms.base_rate import BaseRateForm
from tariffs.forms.quote import QuoteForm
from tariffs.plugin import auditing, desk, history
from tariffs.rules.books import justification
from tariffs.rules.quotes.explanation import calculate_quote
from tariffs.rules.quotes.request import read_quote
from tariffs.rules.studies.base_rate_explanation import calculate_tariff
from tariffs.selectors import quotes
from tariffs.selectors.books import book_in_force, quotable_books
from tariffs.services import procedures


def calculate(reader: Reader) -> Outcome:
    products = list(quotable_books().values_list("code", flat=True))
    return calculate_quote(read_quote(reader, products, book_in_force), reader.canonical)


KINDS: list[Kind | Document] = [
    Kind(
        code="quote",
        name=_("Quote"),
        description=_("A contract's premium, from a tariff book and its factors"),
        prefix="Q",
        procedure=procedures.QUOTE,
        calculate=calculate,
        replay=quotes.replay_quote,
        form=QuoteForm,
        formulas=auditing.formulas_of_quote,
        rule_history=history.of_book,
        panels=desk.of_calculation,
        outdated=quotes.outdated_ids,
        queue=quotes.within_authority,
    ),
    Kind(
        code="tariff",
        name=_("Base rate"),
        description=_("A tariff derived from the statistics of a risk"),
        prefix="T",
        procedure=procedures.BASE_RATE,
        calculate=calculate_tariff,
        replay=None,
        form=BaseRateForm,
        formulas=auditing.base_rate_formulas,
        rule_history=None,
        panels=desk.of_calculation,
        needs_policyholder=False,
    ),
    Document(
        code=justification.KIND,
        name=_("Tariff justification"),
        prefix="J",
        procedure=procedures.JUSTIFICATION,
        build=justification.build_justification,
        formulas=auditing.justification_formulas,
        rule_history=history.of_book,
        panels=desk.of_calculation,
    ),
]
