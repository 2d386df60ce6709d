from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from calculations.models import roles
from calculations.plugins.parts import Link, Menu
from calculations.plugins.plugin import Frozen, Grant, Plugin
from calculations.plugins.procedure import nothing
from tariffs import demo, models
from tariffs.imports.books import BookImporter
from tariffs.imports.claims import ClaimImporter
from tariffs.imports.contracts import ContractImporter
from tariffs.jobs.impact import ImpactWork
from tariffs.jobs.renewal import RenewalWork
from tariffs.plugin import reference
from tariffs.plugin.desk import books, claims, contracts, quotes
from tariffs.plugin.kinds import KINDS
from tariffs.selectors.books import VIEW_BOOKS
from tariffs.selectors.claims import VIEW_CLAIMS
from tariffs.selectors.contracts import VIEW_CONTRACTS
from tariffs.services import APPROVE_VERSION

_VERSION_PARTS = (models.Risk, models.Factor, models.CurrencyCorridor, models.TermStep)
_APPROVED_VERSIONS = "SELECT id FROM tariffs_bookversion WHERE approved_at IS NOT NULL"

PLUGIN = Plugin(
    label="tariffs",
    kinds=KINDS,
    works=[ImpactWork, RenewalWork],
    importers=[ContractImporter, ClaimImporter, BookImporter],
    grants=[
        Grant(roles.DATA_KEEPERS, models=[models.Book, models.BookVersion, models.Band, *_VERSION_PARTS]),
        Grant([roles.Role.ACTUARY, roles.Role.APPROVER], [APPROVE_VERSION, roles.OPEN_ADMIN]),
        Grant(roles.PREPARERS, models=[models.Contract, models.Claim, models.ClaimPayment]),
        Grant([roles.Role.ADMINISTRATOR], models=[models.Limit]),
        Grant([*roles.DATA_KEEPERS, roles.Role.APPROVER], [ImpactWork.permission]),
    ],
    frozen=[
        Frozen(models.BookVersion, "OLD.approved_at IS NOT NULL"),
        *(Frozen(part, f"OLD.version_id IN ({_APPROVED_VERSIONS})") for part in _VERSION_PARTS),
        Frozen(
            models.Band, f"OLD.factor_id IN (SELECT id FROM tariffs_factor WHERE version_id IN ({_APPROVED_VERSIONS}))"
        ),
        Frozen(models.Justification),
    ],
    # Nothing derived from these is stored, so nobody needs telling of a change.
    sources=dict.fromkeys([models.Book, models.BookVersion, models.Limit, models.Contract], nothing),
    load_reference=reference.load,
    load_demo=demo.load,
    menu=Menu(
        _("Tariffs"),
        [
            Link(_("Tariff books"), reverse_lazy("tariff-books"), VIEW_BOOKS),
            Link(_("Insurance contracts"), reverse_lazy("tariff-contracts"), VIEW_CONTRACTS),
            Link(_("Claims"), reverse_lazy("tariff-claims"), VIEW_CLAIMS),
            Link(_("Renewals"), reverse_lazy("tariff-renewals"), VIEW_CONTRACTS),
            Link(_("Loss experience"), reverse_lazy("tariff-experience"), VIEW_BOOKS),
            Link(_("Experience from a file"), reverse_lazy("tariff-experience-file"), VIEW_BOOKS),
            Link(_("Approvers' limits"), reverse_lazy("tariff-limits"), "tariffs.view_limit"),
        ],
    ),
    notices=[contracts.expiry_notices],
    first_steps=[quotes.limits_step],
    desk_groups=[books.draft_versions],
    searches=[contracts.search_contracts, claims.search_claims],
    party_panels=[contracts.of_party],
)
