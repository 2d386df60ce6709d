from django.utils.translation import gettext_lazy as _

from calculations import registry, roles
from calculations.rules.request import Reader
from calculations.rules.worksheet import Outcome
from tariffs import demo, models, reference, selectors
from tariffs.forms.base_rate import BaseRateForm
from tariffs.forms.quote import QuoteForm
from tariffs.rules.base_rate_explanation import calculate_tariff
from tariffs.rules.quote_explanation import calculate_quote
from tariffs.rules.quote_request import read_quote
from tariffs.services import APPROVE_VERSION


def calculate(reader: Reader) -> Outcome:
    products = list(selectors.quotable_books().values_list("code", flat=True))
    return calculate_quote(read_quote(reader, products, selectors.book_in_force), reader.canonical)


registry.add_kind(
    registry.Kind(
        code="quote",
        name=_("Quote"),
        description=_("A contract's premium, from a tariff book and its factors"),
        prefix="Q",
        calculate=calculate,
        form=QuoteForm,
    )
)
registry.add_kind(
    registry.Kind(
        code="tariff",
        name=_("Base rate"),
        description=_("A tariff derived from the statistics of a risk"),
        prefix="T",
        calculate=calculate_tariff,
        form=BaseRateForm,
        needs_policyholder=False,
    )
)
roles.grant_models(
    roles.DATA_KEEPERS,
    models.Book,
    models.BookVersion,
    models.Risk,
    models.Factor,
    models.Band,
    models.CurrencyCorridor,
    models.TermStep,
)
roles.grant([roles.Role.ACTUARY, roles.Role.APPROVER], APPROVE_VERSION, roles.OPEN_ADMIN)
registry.reference_loaders.append(reference.load)
registry.demo_loaders.append(demo.load)
