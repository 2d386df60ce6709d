from django.utils.translation import gettext_lazy as _

from calculations import registry, roles
from calculations.rules.request import Reader
from calculations.rules.worksheet import Outcome
from discounts import demo, reference
from discounts.forms import DiscountForm
from discounts.models import Edition, RiskClass, stored_editions
from discounts.rules.explanation import calculate_discount
from discounts.rules.request import read_discount


def calculate(reader: Reader) -> Outcome:
    editions = stored_editions()
    return calculate_discount(read_discount(reader, editions), editions, reader.canonical)


registry.add_kind(
    registry.Kind(
        code="discount",
        name=_("Discount or surcharge"),
        description=_("To an employer's workplace-accident tariff, by order 39н"),
        prefix="D",
        calculate=calculate,
        form=DiscountForm,
    )
)
roles.grant_models([roles.Role.ADMINISTRATOR], Edition, RiskClass)
registry.reference_loaders.append(reference.load)
registry.demo_loaders.append(demo.load)
