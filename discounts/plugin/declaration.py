from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from calculations.models import roles
from calculations.models.roles import Role
from calculations.plugins.parts import Export, Link, Menu
from calculations.plugins.plugin import Frozen, Grant, Plugin
from calculations.plugins.procedure import nothing
from discounts import models
from discounts.demo import campaign
from discounts.imports import register
from discounts.jobs import comparison, decision_sheets, derivation, runs
from discounts.plugin import auditing, desk, history, reference
from discounts.plugin.kinds import KINDS
from discounts.selectors import results
from discounts.services import decisions, dispatch, industry, review, staleness
from discounts.views import panels

_OF_APPROVED_RUN = "EXISTS (SELECT 1 FROM discounts_run WHERE id = OLD.run_id AND summary_id IS NOT NULL)"

PLUGIN = Plugin(
    label="discounts",
    kinds=KINDS,
    works=[runs.AnnualRun, comparison.Comparison, decision_sheets.DecisionSheets, derivation.Derivation],
    job_outcomes={runs.AnnualRun.code: desk.run_outcomes},
    importers=[register.ReportImporter, register.CaseImporter, register.PaymentImporter, register.IndustryImporter],
    exports={"results": Export("the year's latest finished run, as CSV", results.latest_result_pieces)},
    grants=[
        Grant([Role.ADMINISTRATOR], models=[models.Edition, models.RiskClass, models.Wording, models.Signer]),
        Grant(roles.DATA_KEEPERS, models=[models.Campaign, models.CalendarDay, models.IndustryValue]),
        Grant([*roles.PREPARERS, Role.ADMINISTRATOR], models=[models.Report, models.Case, models.Payment]),
        Grant(roles.PREPARERS, [runs.AnnualRun.permission, derivation.Derivation.permission], [models.Application]),
        Grant([Role.ACTUARY], [industry.APPROVE_DRAFT]),
    ],
    frozen=[
        Frozen(models.Run, "OLD.summary_id IS NOT NULL"),
        Frozen(models.Result, _OF_APPROVED_RUN),
        Frozen(models.Ruling, _OF_APPROVED_RUN),
        Frozen(
            models.Decision,
            columns=("employer_id", "year", "outcome", "percent", "number", "run_id", "basis", "replaces_id", "party"),
        ),
        Frozen(models.Exclusion, columns=("record_id", "case_id", "employer_id", "occurred_on", "ground")),
        Frozen(models.CourtRuling, columns=("record_id", "sheet_id", "year", "ruled_on", "finding")),
    ],
    sources={
        **dict.fromkeys(staleness.WATCHED, staleness.register_changed),
        models.Application: decisions.application_changed,
        **dict.fromkeys((models.Campaign, models.CalendarDay, models.Wording, models.Signer), nothing),
    },
    log_readers={
        industry.APPROVED: history.industry_values,
        review.RECALCULATED: history.recalculated_row,
        review.RULED: history.ruling,
        **dict.fromkeys((dispatch.SENT, dispatch.RUN_SENT, dispatch.TOLD, dispatch.UNDONE), history.dispatch),
    },
    audits=[auditing.altered_runs],
    load_reference=reference.load,
    load_demo=campaign.load,
    schedules=[runs.start_scheduled_run],
    menu=Menu(
        _("Discounts"),
        [
            Link(title, reverse_lazy(route))
            for title, route in (
                (_("Annual runs"), "runs"),
                (_("Decisions"), "decisions"),
                (_("Notices"), "notices"),
                (_("Applications"), "applications"),
                (_("Yearly reports"), "reports"),
                (_("Accidents and diseases"), "cases"),
                (_("Cases left out"), "exclusions"),
                (_("Payments on cases"), "case-payments"),
                (_("Industry values"), "industry-values"),
            )
        ],
    ),
    notices=[desk.notices],
    desk_groups=[desk.groups],
    figures=[desk.figures],
    starters={"discount": Role.UNDERWRITER},
    party_panels=[panels.party_panels],
)
