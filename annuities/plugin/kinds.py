"""The kinds of sheet of this line."""

from functools import partial

from django.utils.translation import gettext_lazy as _

from annuities.forms import AnnuityForm
from annuities.plugin import auditing, history, panels
from annuities.rules.documents import comparison, mandate, option, payment, register, remainder, statement
from annuities.rules.explanation import calculate_payout
from annuities.selectors.rates import stored_series
from annuities.services import procedures
from calculations.plugins.kinds import Document, Kind

KINDS: list[Kind | Document] = [
    Kind(
        code="annuity",
        name=_("Annuity"),
        description=_("A lump sum, an indexed schedule or its remainder, under a life policy"),
        prefix="A",
        procedure=procedures.TYPED,
        calculate=partial(calculate_payout, find_series=stored_series),
        replay=auditing.replay,
        form=AnnuityForm,
        formulas=auditing.typed_formulas,
        rule_history=history.of_rates,
        has_beneficiary=True,
    ),
    Document(
        code=comparison.CODE,
        name=_("Comparison of payouts"),
        prefix="AC",
        procedure=procedures.COMPARISON,
        build=comparison.build,
        formulas=None,
        rule_history=None,
        panels=panels.calculation_panels,
        is_advice=True,
    ),
    Document(
        code=option.CODE,
        name=_("Payout agreement"),
        prefix="AG",
        procedure=procedures.OPTION,
        build=option.build,
        template="annuities/sheets/agreement.html",
        formulas=auditing.of_agreement,
        rule_history=history.of_rates,
        panels=panels.calculation_panels,
    ),
    Document(
        code=payment.CODE,
        name=_("Annuity payment"),
        prefix="AP",
        procedure=procedures.PAYMENT,
        build=payment.build,
        template="annuities/sheets/calculation.html",
        formulas=auditing.of_payment,
        rule_history=history.of_rates,
        panels=panels.calculation_panels,
    ),
    Document(
        code=remainder.CODE,
        name=_("Remainder of an annuity"),
        prefix="AR",
        procedure=procedures.REMAINDER,
        build=remainder.build,
        template="annuities/sheets/calculation.html",
        formulas=auditing.of_remainder,
        beneficiary_role=panels.claimant_role,
        rule_history=history.of_rates,
        panels=panels.calculation_panels,
    ),
    Document(
        code=statement.CODE,
        name=_("Statement of payments"),
        prefix="AS",
        procedure=procedures.STATEMENT,
        build=statement.build,
        template="annuities/sheets/statement.html",
        formulas=None,
        rule_history=None,
        panels=panels.calculation_panels,
    ),
    Document(
        code=mandate.CODE,
        name=_("Payee's details"),
        prefix="AN",
        procedure=procedures.MANDATE,
        build=mandate.build,
        template="annuities/sheets/mandate.html",
        attaches_inputs=False,
        formulas=None,
        rule_history=None,
        panels=panels.calculation_panels,
    ),
    Document(
        code=register.CODE,
        name=_("Payment register"),
        prefix="AL",
        procedure=procedures.REGISTER,
        build=register.build,
        template="annuities/sheets/register.html",
        attaches_inputs=False,
        formulas=None,
        rule_history=None,
        panels=panels.register_panels,
    ),
]
