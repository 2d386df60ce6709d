from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from calculations.models import Calculation
from calculations.plugins.kinds import Document, Kind
from calculations.plugins.procedure import none, reference_only
from calculations.rules.formulas import Formulas
from calculations.services import answers
from tariffs.forms.settlement import IndemnityForm
from tariffs.plugin.desk.claims import of_settlement
from tariffs.rules import indemnity, portfolio_report, settlement
from tariffs.rules.indemnity_formulas import indemnity_formulas
from tariffs.selectors.payout_limits import within_payout_limit
from tariffs.services import portfolio_reports, settlements


def _typed_formulas(calculation: Calculation) -> Formulas:
    return indemnity_formulas(indemnity.read_loss(answers.reader_of(calculation.inputs)), calculation.result)


def _act_formulas(act: Calculation) -> Formulas:
    inputs: settlement.ActInputs = act.inputs
    loss = settlement.loss_of(inputs["particulars"]["currency"], inputs["cover"], inputs["assessment"])
    return indemnity_formulas(loss, act.result, Decimal(inputs["earlier"]))


INDEMNITY = Kind(
    code=indemnity.KIND,
    name=_("Indemnity"),
    description=_("What a loss would pay on any terms. A recorded claim is settled from its own page"),
    prefix="LI",
    procedure=reference_only(none),
    calculate=indemnity.calculate_indemnity,
    replay=None,
    form=IndemnityForm,
    formulas=_typed_formulas,
    rule_history=None,
    needs_policyholder=False,
)
ACT = Document(
    code=settlement.ACT,
    name=_("Settlement act"),
    prefix="LA",
    procedure=settlements.ACT,
    build=settlement.build_act,
    formulas=_act_formulas,
    rule_history=None,
    template="tariffs/claims/sheet.html",
    attaches_inputs=False,
    panels=of_settlement,
    queue=within_payout_limit,
)
REFUSAL = Document(
    code=settlement.REFUSAL,
    name=_("Refusal of a payout"),
    prefix="LR",
    procedure=settlements.REFUSAL,
    build=settlement.build_refusal,
    formulas=None,
    rule_history=None,
    template="tariffs/claims/sheet.html",
    attaches_inputs=False,
    panels=of_settlement,
)
REPORT = Document(
    code=portfolio_report.KIND,
    name=_("Portfolio report"),
    prefix="PR",
    procedure=portfolio_reports.REPORT,
    build=portfolio_report.build_report,
    formulas=None,
    rule_history=None,
    template="tariffs/portfolio/sheet.html",
)
