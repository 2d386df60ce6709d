from django.utils.translation import gettext_lazy as _

from calculations.plugins.kinds import Document, Kind
from calculations.rules.request import Reader
from calculations.rules.worksheet import Outcome
from tariffs.forms.quote import QuoteForm
from tariffs.plugin import auditing, desk, history
from tariffs.plugin.desk.offers import of_offer
from tariffs.rules.quotes import offer_inputs
from tariffs.rules.quotes.explanation import calculate_quote
from tariffs.rules.quotes.offer import build_offer
from tariffs.rules.quotes.request import read_quote
from tariffs.selectors import quotes
from tariffs.selectors.books import book_in_force, quotable_books
from tariffs.services import offers, procedures


def calculate(reader: Reader) -> Outcome:
    products = list(quotable_books().values_list("code", flat=True))
    return calculate_quote(read_quote(reader, products, book_in_force), reader.canonical)


QUOTE = Kind(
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
)

OFFER = Document(
    code=offer_inputs.KIND,
    name=_("Commercial offer"),
    prefix="O",
    procedure=offers.OFFER,
    build=build_offer,
    formulas=None,
    rule_history=None,
    template="tariffs/offers/sheet.html",
    attaches_inputs=False,
    panels=of_offer,
    needs_policyholder=True,
)
