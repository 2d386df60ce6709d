from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from calculations.models import roles
from calculations.plugins.parts import Link, Menu
from calculations.plugins.plugin import Frozen, Grant, Plugin
from calculations.plugins.procedure import nothing
from tariffs import demo, models
from tariffs.imports.contracts import ContractImporter
from tariffs.imports.receipts import ReceiptImporter
from tariffs.jobs.bulk_renewals import STEPS
from tariffs.jobs.renewal import RenewalWork
from tariffs.plugin import history
from tariffs.plugin.desk import contracts
from tariffs.plugin.kinds.contracts import ENDORSEMENT, SCHEDULE, TERMINATION
from tariffs.selectors.contracts import VIEW_CONTRACTS
from tariffs.services import confirmations, premiums
from tariffs.services.restating import discrepancies

_IS_ANNULLED = "EXISTS (SELECT 1 FROM tariffs_annulment WHERE id = OLD.{id})"
_IS_CHANGED = "EXISTS (SELECT 1 FROM tariffs_firstcover WHERE contract_id = OLD.{id})"
_IS_BOUND = "EXISTS (SELECT 1 FROM tariffs_contract WHERE id = OLD.{id} AND quote_id IS NOT NULL)"
#: Until its first change sets that cover aside, the rows of a contract made from a quote are its first cover.
_IS_FIRST_COVER = f"{_IS_BOUND} AND NOT {_IS_CHANGED} AND NOT {_IS_ANNULLED}"
_IS_FINAL = f"({_IS_BOUND} OR {_IS_CHANGED}) AND NOT {_IS_ANNULLED}"
_RECORDS = (
    models.FirstCover,
    models.Change,
    models.Schedule,
    models.FormerImport,
    models.Annulment,
    models.Plan,
    models.Receipt,
)

PART = Plugin(
    label="tariffs",
    works=[RenewalWork, *STEPS.values()],
    kinds=[ENDORSEMENT, TERMINATION, SCHEDULE],
    importers=[ContractImporter, ReceiptImporter],
    frozen=[
        *map(Frozen, _RECORDS),
        Frozen(models.Contract, _IS_FINAL.format(id="id"), ["start", "currency", "book_id", "version_id", "quote_id"]),
        Frozen(models.Contract, _IS_FIRST_COVER.format(id="id"), ['"end"', "terms", "premium", "terminated_on"]),
        Frozen(models.ContractLine, _IS_FIRST_COVER.format(id="contract_id")),
    ],
    log_readers={premiums.PLANNED: history.instalments, confirmations.CONFIRMED: history.confirmed_contracts},
    audits=[discrepancies],
    grants=[Grant(roles.PREPARERS, models=[models.Contract, models.Attachment, models.Plan, models.Receipt])],
    sources={models.Contract: nothing},
    load_demo=demo.load,
    menu=Menu(
        _("Tariffs"),
        [
            Link(_("Insurance contracts"), reverse_lazy("tariff-contracts"), VIEW_CONTRACTS),
            Link(_("Renewals"), reverse_lazy("tariff-renewals"), VIEW_CONTRACTS),
        ],
    ),
    notices=[contracts.expiry_notices],
    desk_groups=[contracts.imports_to_confirm, contracts.overdue_instalments],
    figures=[contracts.figures],
    searches=[contracts.search_contracts, contracts.search_annulments],
    party_panels=[contracts.of_party],
)
