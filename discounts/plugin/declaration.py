from collections.abc import Callable

from django.contrib.auth.models import User
from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from calculations.models import Calculation, roles
from calculations.models.roles import Role
from calculations.plugins.kinds import Document, Kind
from calculations.plugins.parts import Export, Link, Menu
from calculations.plugins.plugin import Frozen, Grant, Plugin
from calculations.plugins.procedure import Procedure, none, nothing, reference_only
from calculations.rules.request import Reader
from calculations.rules.text import Shown
from calculations.rules.worksheet import Outcome
from discounts import models
from discounts.demo import campaign as demo
from discounts.forms import DiscountForm
from discounts.imports import register as importers
from discounts.jobs import runs
from discounts.models import stored_editions
from discounts.plugin import auditing, desk, history, reference
from discounts.rules import application, assessment_explanation, run_summary
from discounts.rules.explanation import calculate_discount
from discounts.rules.request import read_discount
from discounts.selectors import results
from discounts.services import decisions, industry, review, run_approval, staleness
from discounts.views import employer


def calculate(reader: Reader) -> Outcome:
    editions = stored_editions()
    return calculate_discount(read_discount(reader, editions), editions, reader.canonical)


def _objections(user: User, calculation: Calculation) -> list[Shown]:
    return [reason] if (reason := decisions.objection(user, calculation)) else []


def _answer(subject: Callable[[Calculation], str]) -> Procedure:
    return Procedure(
        basis=none,
        subject=subject,
        objections=_objections,
        on_approval=decisions.put_into_force,  # type: ignore[arg-type]
        on_withdrawal=decisions.end_force,
        overtaken=nothing,
    )


KINDS: list[Kind | Document] = [
    Kind(
        code="discount",
        name=_("Discount or surcharge"),
        description=_("To an employer's workplace-accident tariff, by order 39н"),
        prefix="DC",
        procedure=reference_only(none),
        calculate=calculate,
        replay=auditing.replay,
        form=DiscountForm,
        formulas=auditing.typed_formulas,
        rule_history=history.of_edition,
    ),
    Document(
        code=assessment_explanation.KIND,
        name=_("Decision on the tariff"),
        prefix=run_approval.DECISION_PREFIX,
        procedure=_answer(lambda sheet: f"tariff:{sheet.policyholder_id}:{decisions.pinned_in(sheet)[1].year}"),
        build=application.explain_decision,
        formulas=auditing.decision_formulas,
        rule_history=history.of_register_rules,
        panels=employer.calculation_panels,
    ),
    Document(
        code=application.REFUSAL,
        name=_("Refusal of a discount"),
        prefix="DR",
        procedure=_answer(lambda sheet: f"refusal:{sheet.inputs['application']['id']}"),
        build=application.explain_refusal,
        formulas=auditing.decision_formulas,
        rule_history=history.of_register_rules,
        panels=employer.calculation_panels,
    ),
    Document(
        code=run_summary.KIND,
        name=_("Summary of an annual run"),
        prefix="DS",
        procedure=Procedure(
            basis=none,
            subject=lambda sheet: f"run:{sheet.inputs['run']}",
            objections=none,
            on_approval=nothing,
            on_withdrawal=nothing,
            overtaken=nothing,
        ),
        build=run_summary.explain_summary,
        formulas=None,
        rule_history=history.of_register_rules,
        panels=employer.calculation_panels,
    ),
]

_OF_APPROVED_RUN = "EXISTS (SELECT 1 FROM discounts_run WHERE id = OLD.run_id AND summary_id IS NOT NULL)"

PLUGIN = Plugin(
    label="discounts",
    kinds=KINDS,
    works=[runs.AnnualRun, run_approval.DecisionSheets, industry.Derivation],
    importers=[importers.ReportImporter, importers.CaseImporter, importers.PaymentImporter, importers.IndustryImporter],
    exports={"results": Export("the year's latest finished run, as CSV", results.latest_result_pieces)},
    grants=[
        Grant([Role.ADMINISTRATOR], models=[models.Edition, models.RiskClass]),
        Grant(roles.DATA_KEEPERS, models=[models.Campaign, models.CalendarDay, models.IndustryValue]),
        Grant([*roles.PREPARERS, Role.ADMINISTRATOR], models=[models.Report, models.Case, models.Payment]),
        Grant(roles.PREPARERS, [runs.AnnualRun.permission, industry.Derivation.permission], [models.Application]),
        Grant([Role.ACTUARY], [industry.APPROVE_DRAFT]),
    ],
    frozen=[
        Frozen(models.Run, "OLD.summary_id IS NOT NULL"),
        Frozen(models.Result, _OF_APPROVED_RUN),
        Frozen(models.Ruling, _OF_APPROVED_RUN),
        Frozen(models.Decision, columns=("employer_id", "year", "outcome", "percent", "number", "run_id", "basis")),
    ],
    sources=dict.fromkeys(staleness.WATCHED, staleness.register_changed),
    log_readers={
        industry.APPROVED: history.industry_values,
        review.RECALCULATED: history.recalculated_row,
        review.RULED: history.ruling,
    },
    audits=[auditing.altered_runs],
    load_reference=reference.load,
    load_demo=demo.load,
    schedules=[runs.start_scheduled_run],
    menu=Menu(
        _("Discounts"),
        [
            Link(title, reverse_lazy(route))
            for title, route in (
                (_("Annual runs"), "runs"),
                (_("Decisions"), "decisions"),
                (_("Applications"), "applications"),
                (_("Yearly reports"), "reports"),
                (_("Accidents and diseases"), "cases"),
                (_("Payments on cases"), "case-payments"),
                (_("Industry values"), "industry-values"),
            )
        ],
    ),
    notices=[desk.notices],
    desk_groups=[desk.groups],
    party_panels=[employer.party_panels],
)
