from django.utils.translation import gettext_lazy as _

from calculations.plugins.kinds import Kind
from tariffs.forms.base_rate import BaseRateForm
from tariffs.plugin import auditing, desk
from tariffs.rules.studies.base_rate_explanation import calculate_tariff
from tariffs.services import procedures

BASE_RATE = Kind(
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
)
