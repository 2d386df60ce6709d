from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from calculations import guards, registry, roles
from calculations.roles import Role
from calculations.rules.request import Reader
from calculations.rules.worksheet import Outcome
from discounts import demo, desk, importers, models, reference, results
from discounts.forms import DiscountForm
from discounts.models import stored_editions
from discounts.rules import application, assessment_explanation, run_summary
from discounts.rules.explanation import calculate_discount
from discounts.rules.request import read_discount
from discounts.services import decisions, industry, run_approval, runs, staleness
from discounts.views import employer


def calculate(reader: Reader) -> Outcome:
    editions = stored_editions()
    return calculate_discount(read_discount(reader, editions), editions, reader.canonical)


registry.add_kind(
    registry.Kind(
        code="discount",
        name=_("Discount or surcharge"),
        description=_("To an employer's workplace-accident tariff, by order 39н"),
        prefix=run_approval.DECISION_PREFIX,
        calculate=calculate,
        form=DiscountForm,
    )
)
for document in (
    registry.Document(
        assessment_explanation.KIND,
        _("Decision on the tariff"),
        run_approval.DECISION_PREFIX,
        application.explain_decision,
    ),
    registry.Document(application.REFUSAL, _("Refusal of a discount"), "DR", application.explain_refusal),
    registry.Document(run_summary.KIND, _("Summary of an annual run"), "DS", run_summary.explain_summary),
):
    registry.add_document(document)
registry.add_works(runs.AnnualRun, run_approval.DecisionSheets, industry.Derivation)
registry.add_importers(
    importers.ReportImporter, importers.CaseImporter, importers.PaymentImporter, importers.IndustryImporter
)
registry.exports["results"] = registry.Export("the year's latest finished run, as CSV", results.latest_result_pieces)
registry.menus.append(
    registry.Menu(
        _("Discounts"),
        [
            registry.Link(title, reverse_lazy(route))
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
    )
)
registry.reference_loaders.append(reference.load)
registry.demo_loaders.append(demo.load)
registry.schedules.append(runs.start_scheduled_run)
registry.notice_sources.append(desk.notices)
registry.desk_sources.append(desk.groups)
registry.party_panels.append(employer.party_panels)
registry.calculation_panels.append(employer.calculation_panels)
registry.objections.append(decisions.objection)
registry.approval_hooks.append(decisions.put_into_force)
registry.withdrawal_hooks.append(decisions.end_force)
for watched in staleness.WATCHED:
    registry.watchers[watched].append(staleness.register_changed)

roles.grant_models([Role.ADMINISTRATOR], models.Edition, models.RiskClass)
roles.grant_models(roles.DATA_KEEPERS, models.Campaign, models.CalendarDay, models.IndustryValue)
roles.grant_models([*roles.PREPARERS, Role.ADMINISTRATOR], models.Report, models.Case, models.Payment)
roles.grant_models(roles.PREPARERS, models.Application)
roles.grant(roles.PREPARERS, runs.AnnualRun.permission, industry.Derivation.permission)
roles.grant([Role.ACTUARY], industry.APPROVE_DRAFT)

guards.freeze(models.Run, "OLD.summary_id IS NOT NULL")
for part in (models.Result, models.Ruling):
    guards.freeze(part, "EXISTS (SELECT 1 FROM discounts_run WHERE id = OLD.run_id AND summary_id IS NOT NULL)")
guards.freeze(models.Decision, columns=("employer_id", "year", "outcome", "percent", "number", "run_id", "basis"))
