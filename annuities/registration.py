from functools import partial

from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from annuities import demo, desk, jobs, permissions, reference
from annuities.desk import stale_series_notices
from annuities.forms import AnnuityForm
from annuities.importers import RateImporter
from annuities.models import Agreement, Entry, Paper, Payment, Rate, RateSeries
from annuities.rules.documents import comparison, option, payment, remainder, statement
from annuities.rules.explanation import calculate_payout
from annuities.selectors import stored_series
from annuities.services import agreements
from calculations import guards, registry, roles
from calculations.registry import Document, Link
from calculations.roles import Role

registry.add_kind(
    registry.Kind(
        code="annuity",
        name=_("Annuity"),
        description=_("A lump sum, an indexed schedule or its remainder, under a life policy"),
        prefix="A",
        calculate=partial(calculate_payout, find_series=stored_series),
        form=AnnuityForm,
        has_beneficiary=True,
    )
)
registry.add_document(Document(comparison.CODE, _("Comparison of payouts"), "AC", comparison.build, is_advice=True))
registry.add_document(Document(option.CODE, _("Payout agreement"), "AG", option.build))
registry.add_document(Document(payment.CODE, _("Annuity payment"), "AP", payment.build))
registry.add_document(Document(remainder.CODE, _("Remainder of an annuity"), "AR", remainder.build))
registry.add_document(Document(statement.CODE, _("Statement of payments"), "AS", statement.build))
registry.objections.append(agreements.objection)
registry.approval_hooks.append(agreements.on_approval)
registry.withdrawal_hooks.append(agreements.on_withdrawal)

roles.grant_models(roles.DATA_KEEPERS, RateSeries, Rate)
roles.grant_models(roles.PREPARERS, Agreement)
roles.grant([Role.UNDERWRITER, Role.APPROVER], permissions.PAY)
roles.grant([*roles.PREPARERS, Role.ADMINISTRATOR], permissions.UPDATE_RATES)

registry.reference_loaders.append(reference.load)
registry.demo_loaders.append(demo.load)
registry.add_importers(RateImporter)
registry.add_works(jobs.FixingWork, jobs.StatementsWork, jobs.FetchWork)
registry.schedules += [jobs.fetch_daily, jobs.fix_if_needed]
for watched in (Rate, RateSeries):
    registry.watchers[watched].append(jobs.on_rates_changed)

registry.notice_sources += [stale_series_notices, desk.payment_notices]
registry.desk_sources.append(desk.groups)
registry.search_sources.append(desk.found)
registry.party_panels.append(desk.party_panels)
registry.calculation_panels.append(desk.calculation_panels)
registry.menus.append(
    registry.Menu(
        _("Annuities"),
        [
            Link(_("Payout agreements"), reverse_lazy("annuity-agreements"), permissions.VIEW),
            Link(_("Payments due"), reverse_lazy("annuity-due"), permissions.VIEW),
            Link(_("Payments waiting for a rate"), reverse_lazy("annuity-waiting"), permissions.VIEW),
            Link(_("Register of payments"), reverse_lazy("annuity-register"), permissions.VIEW),
            Link(_("Over- and underpayments"), reverse_lazy("annuity-differences"), permissions.VIEW),
            Link(_("Annual statements"), reverse_lazy("annuity-statements"), permissions.VIEW),
            Link(_("Rates for annuities"), reverse_lazy("annuity-rates"), permissions.VIEW_RATES),
        ],
    )
)

guards.freeze(Entry)
guards.freeze(Paper)
guards.freeze(Payment, "OLD.state = 'paid'", ["agreement_id", "number", "payee_id", "due_on", "amount", "working"])
guards.freeze(
    Agreement,
    "OLD.stage <> 'draft'",
    [
        *("policy_number", "policyholder_id", "insured_id", "beneficiary_id", "event", "event_on", "sum", "currency"),
        *("payout", "start", "years", "payments_per_year", "share", "first_payment", "series_id"),
    ],
)
