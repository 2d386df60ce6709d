from functools import partial

from django.contrib.auth.models import User
from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from annuities.demo import agreements as demo
from annuities.forms import AnnuityForm
from annuities.imports.rates import RateImporter
from annuities.jobs import works as jobs
from annuities.models import Agreement, Entry, Paper, Payment, Rate, RateSeries, permissions
from annuities.plugin import auditing, desk, history, reference
from annuities.plugin.desk import stale_series_notices
from annuities.rules.documents import comparison, option, payment, remainder, statement
from annuities.rules.explanation import calculate_payout
from annuities.selectors.agreements import stored_series
from annuities.services import agreements, amending, fixing, paying, rates
from calculations.models import Calculation, roles
from calculations.models.roles import Role
from calculations.plugins.kinds import Document, Kind
from calculations.plugins.parts import Link, Menu
from calculations.plugins.plugin import Frozen, Grant, Plugin
from calculations.plugins.procedure import Procedure, none, nothing, reference_only
from calculations.rules.text import Shown


def _objections(user: User, calculation: Calculation) -> list[Shown]:
    return [reason] if (reason := agreements.objection(user, calculation)) else []


_DECISION = Procedure(
    basis=none,
    subject=lambda sheet: f"{sheet.kind}:{sheet.annuity_paper.agreement_id}",
    objections=_objections,
    on_approval=agreements.on_approval,  # type: ignore[arg-type]
    on_withdrawal=agreements.on_withdrawal,
    overtaken=nothing,
)

KINDS: list[Kind | Document] = [
    Kind(
        code="annuity",
        name=_("Annuity"),
        description=_("A lump sum, an indexed schedule or its remainder, under a life policy"),
        prefix="A",
        procedure=reference_only(none),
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
        procedure=reference_only(none),
        build=comparison.build,
        formulas=None,
        rule_history=None,
        panels=desk.calculation_panels,
        is_advice=True,
    ),
    Document(
        code=option.CODE,
        name=_("Payout agreement"),
        prefix="AG",
        procedure=_DECISION,
        build=option.build,
        formulas=auditing.of_agreement,
        rule_history=history.of_rates,
        panels=desk.calculation_panels,
    ),
    Document(
        code=payment.CODE,
        name=_("Annuity payment"),
        prefix="AP",
        procedure=reference_only(none),
        build=payment.build,
        formulas=auditing.of_payment,
        rule_history=history.of_rates,
        panels=desk.calculation_panels,
    ),
    Document(
        code=remainder.CODE,
        name=_("Remainder of an annuity"),
        prefix="AR",
        procedure=_DECISION,
        build=remainder.build,
        formulas=auditing.of_remainder,
        rule_history=history.of_rates,
        panels=desk.calculation_panels,
    ),
    Document(
        code=statement.CODE,
        name=_("Statement of payments"),
        prefix="AS",
        procedure=reference_only(none),
        build=statement.build,
        formulas=None,
        rule_history=None,
        panels=desk.calculation_panels,
    ),
]

PLUGIN = Plugin(
    label="annuities",
    kinds=KINDS,
    works=[jobs.FixingWork, jobs.StatementsWork, jobs.FetchWork],
    importers=[RateImporter],
    grants=[
        Grant(roles.DATA_KEEPERS, models=[RateSeries, Rate]),
        Grant(roles.PREPARERS, models=[Agreement]),
        Grant([Role.UNDERWRITER, Role.APPROVER], [permissions.PAY]),
        Grant([*roles.PREPARERS, Role.ADMINISTRATOR], [permissions.UPDATE_RATES]),
    ],
    frozen=[
        Frozen(Entry),
        Frozen(Paper),
        Frozen(Payment, "OLD.state = 'paid'", ["agreement_id", "number", "payee_id", "due_on", "amount", "working"]),
        Frozen(
            Agreement,
            "OLD.stage <> 'draft'",
            [
                *("policy_number", "policyholder_id", "insured_id", "beneficiary_id", "event", "event_on", "sum"),
                *("currency", "payout", "start", "years", "payments_per_year", "share", "first_payment", "series_id"),
            ],
        ),
    ],
    sources=dict.fromkeys((Rate, RateSeries), jobs.on_rates_changed),
    log_readers={
        agreements.STAGE_CHANGED: history.stage,
        fixing.FIXED: history.fixed,
        paying.RECORDED: history.paid,
        **dict.fromkeys((amending.REVERSED, amending.SETTLED), history.operation),
        **dict.fromkeys((rates.UPDATED, rates.CORRECTED), history.rates),
    },
    load_reference=reference.load,
    load_demo=demo.load,
    schedules=[jobs.fetch_daily, jobs.fix_if_needed],
    menu=Menu(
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
    ),
    notices=[stale_series_notices, desk.payment_notices],
    desk_groups=[desk.groups],
    searches=[desk.found],
    party_panels=[desk.party_panels],
)
