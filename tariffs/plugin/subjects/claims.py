from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from calculations.models import roles
from calculations.plugins.parts import Link, Menu
from calculations.plugins.plugin import Frozen, Grant, Plugin
from calculations.plugins.procedure import nothing
from tariffs.demo import claims as demo
from tariffs.imports.claims import ClaimImporter
from tariffs.jobs.portfolio import ReportWork, close_last_year
from tariffs.jobs.portfolio_figures import FiguresWork, add_up_for_today
from tariffs.models.claims import Claim, ClaimPayment, ClaimReserve, PayoutLimit, Settlement
from tariffs.plugin.desk import claims
from tariffs.plugin.kinds.claims import ACT, INDEMNITY, REFUSAL, REPORT
from tariffs.selectors.claims import VIEW_CLAIMS
from tariffs.selectors.stored_portfolio import WATCHED

PART = Plugin(
    label="tariffs",
    kinds=[INDEMNITY, ACT, REFUSAL, REPORT],
    works=[ReportWork, FiguresWork],
    importers=[ClaimImporter],
    grants=[
        Grant(roles.PREPARERS, models=[Claim, ClaimPayment]),
        Grant([roles.Role.ADMINISTRATOR], models=[PayoutLimit]),
    ],
    frozen=[Frozen(ClaimPayment), Frozen(ClaimReserve), Frozen(Settlement)],
    watched=WATCHED,
    sources={PayoutLimit: nothing},
    load_demo=demo.load,
    schedules=[close_last_year, add_up_for_today],
    menu=Menu(
        _("Tariffs"),
        [
            Link(_("Claims"), reverse_lazy("tariff-claims"), VIEW_CLAIMS),
            Link(_("Payout limits"), reverse_lazy("tariff-payout-limits"), "tariffs.view_payoutlimit"),
            Link(_("Portfolio"), reverse_lazy("tariff-portfolio"), VIEW_CLAIMS),
        ],
    ),
    desk_groups=[claims.unsettled_claims],
    searches=[claims.search_claims],
)
