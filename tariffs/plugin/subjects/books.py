from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from calculations.models import roles
from calculations.plugins.parts import Link, Menu
from calculations.plugins.plugin import Frozen, Grant, Plugin
from calculations.plugins.procedure import nothing
from tariffs import models
from tariffs.imports.books import BookImporter
from tariffs.models.offers import Offered
from tariffs.plugin import reference
from tariffs.plugin.desk import books, offers, quotes
from tariffs.plugin.kinds.books import JUSTIFICATION
from tariffs.plugin.kinds.quotes import OFFER, QUOTE
from tariffs.selectors.books import VIEW_BOOKS
from tariffs.services import APPROVE_VERSION

_VERSION_PARTS = (models.Risk, models.Factor, models.CurrencyCorridor, models.TermStep)
_APPROVED_VERSIONS = "SELECT id FROM tariffs_bookversion WHERE approved_at IS NOT NULL"

PART = Plugin(
    label="tariffs",
    kinds=[QUOTE, OFFER, JUSTIFICATION],
    importers=[BookImporter],
    grants=[
        Grant(roles.DATA_KEEPERS, models=[models.Book, models.BookVersion, models.Band, *_VERSION_PARTS]),
        Grant([roles.Role.ACTUARY, roles.Role.APPROVER], [APPROVE_VERSION, roles.OPEN_ADMIN]),
        Grant([roles.Role.ADMINISTRATOR], models=[models.Limit]),
    ],
    frozen=[
        Frozen(models.BookVersion, "OLD.approved_at IS NOT NULL"),
        *(Frozen(part, f"OLD.version_id IN ({_APPROVED_VERSIONS})") for part in _VERSION_PARTS),
        Frozen(
            models.Band, f"OLD.factor_id IN (SELECT id FROM tariffs_factor WHERE version_id IN ({_APPROVED_VERSIONS}))"
        ),
        Frozen(models.Justification),
        Frozen(Offered),
    ],
    sources=dict.fromkeys([models.Book, models.BookVersion, models.Limit], nothing),
    load_reference=reference.load,
    menu=Menu(
        _("Tariffs"),
        [
            Link(_("Quotes"), reverse_lazy("tariff-quotes")),
            Link(_("Tariff books"), reverse_lazy("tariff-books"), VIEW_BOOKS),
            Link(_("Approvers' limits"), reverse_lazy("tariff-limits"), "tariffs.view_limit"),
        ],
    ),
    notices=[offers.expiring_offers],
    figures=[offers.figures],
    starters={QUOTE.code: roles.Role.UNDERWRITER},
    first_steps=[quotes.limits_step],
    desk_groups=[books.draft_versions],
)
