"""The kinds of sheet."""

from django.utils.translation import gettext_lazy as _

from calculations.plugins.kinds import Document, Kind
from calculations.rules.request import Reader
from calculations.rules.worksheet import Outcome
from discounts.forms import DiscountForm
from discounts.models import stored_editions
from discounts.plugin import auditing, history
from discounts.rules import application, assessment_explanation, disputes, run_summary
from discounts.rules.explanation import calculate_discount
from discounts.rules.request import read_discount
from discounts.services import procedures, run_decisions
from discounts.views import panels

NOTICE, RECORD = "discounts/sheets/decision.html", "discounts/sheets/record.html"


def calculate(reader: Reader) -> Outcome:
    editions = stored_editions()
    return calculate_discount(read_discount(reader, editions), editions, reader.canonical)


KINDS: list[Kind | Document] = [
    Kind(
        code="discount",
        name=_("Discount or surcharge"),
        description=_("To an employer's workplace-accident tariff, by order 39н"),
        prefix="DC",
        procedure=procedures.CALCULATOR,
        calculate=calculate,
        replay=auditing.replay,
        form=DiscountForm,
        formulas=auditing.typed_formulas,
        rule_history=history.of_edition,
        panels=panels.calculator_panels,
    ),
    Document(
        code=assessment_explanation.KIND,
        name=_("Decision on the tariff"),
        prefix=run_decisions.DECISION_PREFIX,
        procedure=procedures.DECISION,
        build=application.explain_decision,
        template=NOTICE,
        formulas=auditing.decision_formulas,
        rule_history=history.of_register_rules,
        panels=panels.calculation_panels,
    ),
    Document(
        code=application.REFUSAL,
        name=_("Refusal of a discount"),
        prefix="DR",
        procedure=procedures.REFUSAL,
        build=application.explain_refusal,
        template=NOTICE,
        formulas=auditing.decision_formulas,
        rule_history=history.of_register_rules,
        panels=panels.calculation_panels,
    ),
    Document(
        code=run_summary.KIND,
        name=_("Summary of an annual run"),
        prefix="DS",
        procedure=procedures.SUMMARY,
        build=run_summary.explain_summary,
        template="discounts/sheets/summary.html",
        formulas=None,
        rule_history=history.of_register_rules,
        panels=panels.calculation_panels,
    ),
    Document(
        code=disputes.EXCLUSION,
        name=_("Leaving a case out"),
        prefix="DX",
        procedure=procedures.EXCLUSION,
        build=disputes.explain_exclusion,
        template=RECORD,
        formulas=None,
        rule_history=None,
        panels=panels.dispute_panels,
    ),
    Document(
        code=disputes.COURT_RULING,
        name=_("Record of a court's ruling"),
        prefix="DJ",
        procedure=procedures.COURT_RULING,
        build=disputes.explain_court_ruling,
        template=RECORD,
        formulas=None,
        rule_history=None,
        panels=panels.dispute_panels,
    ),
]
