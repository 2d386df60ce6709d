from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from annuities.demo.agreements import load
from annuities.imports.rates import RateImporter
from annuities.jobs.fetching import FetchWork, fetch_daily
from annuities.jobs.payments import FixingWork, fix_if_needed, on_rates_changed
from annuities.jobs.statements import StatementsWork
from annuities.models import (
    Agreement,
    Death,
    Entry,
    Mandate,
    Paper,
    Payment,
    Rate,
    RateSeries,
    Register,
    RegisterLine,
    permissions,
)
from annuities.plugin import desk, history, notices, panels, reference
from annuities.plugin.kinds import KINDS
from annuities.services import agreements, amending, fixing, paying, rates, registers, stops
from calculations.models import roles
from calculations.models.roles import Role
from calculations.plugins.parts import Link, Menu
from calculations.plugins.plugin import Frozen, Grant, Plugin
from calculations.plugins.procedure import nothing

PLUGIN = Plugin(
    label="annuities",
    kinds=KINDS,
    works=[FixingWork, StatementsWork, FetchWork],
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
        Frozen(
            Mandate,
            columns=[
                *("agreement_id", "sheet_id", "beneficiary_id", "payee_id", "succeeds_id", "guardian_id"),
                *("iban", "bank", "bic", "currency", "grounds"),
            ],
        ),
        Frozen(Register, columns=["sheet_id", "pay_on"]),
        Frozen(Register, "OLD.paid_on IS NOT NULL"),
        Frozen(RegisterLine, columns=["register_id", "position", "payment_id", "mandate_id", "working"]),
        Frozen(RegisterLine, "OLD.state IN ('paid', 'released')"),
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
    sources={Rate: on_rates_changed, RateSeries: on_rates_changed, Death: nothing},
    log_readers={
        agreements.STAGE_CHANGED: history.stage,
        fixing.FIXED: history.fixed,
        paying.RECORDED: history.paid,
        **dict.fromkeys((amending.REVERSED, amending.SENT_BACK, amending.SETTLED), history.operation),
        **dict.fromkeys((stops.HELD, stops.RESUMED), history.hold),
        **dict.fromkeys((stops.DIED, stops.DEATH_CANCELLED), history.death),
        registers.PAID: history.register_paid,
        **dict.fromkeys((rates.UPDATED, rates.CORRECTED), history.rates),
    },
    load_reference=reference.load,
    load_demo=load,
    schedules=[fetch_daily, fix_if_needed],
    menu=Menu(
        _("Annuities"),
        [
            Link(_("Payout agreements"), reverse_lazy("annuity-agreements"), permissions.VIEW),
            Link(_("Payments due"), reverse_lazy("annuity-due"), permissions.VIEW),
            Link(_("Payment registers"), reverse_lazy("annuity-bank-registers"), permissions.VIEW),
            Link(_("Recipients"), reverse_lazy("annuity-payees"), permissions.VIEW),
            Link(_("Payments waiting for a rate"), reverse_lazy("annuity-waiting"), permissions.VIEW),
            Link(_("Journal of payments"), reverse_lazy("annuity-register"), permissions.VIEW),
            Link(_("Over- and underpayments"), reverse_lazy("annuity-differences"), permissions.VIEW),
            Link(_("Annual statements"), reverse_lazy("annuity-statements"), permissions.VIEW),
            Link(_("Rates for annuities"), reverse_lazy("annuity-rates"), permissions.VIEW_RATES),
        ],
    ),
    notices=[
        notices.stale_series_notices,
        notices.premature_series_notices,
        notices.payment_notices,
        notices.payee_notices,
    ],
    desk_groups=[desk.groups],
    figures=[desk.figures],
    starters={"annuity": Role.UNDERWRITER},
    searches=[panels.found],
    party_panels=[panels.party_panels],
)
