from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from calculations.models import roles
from calculations.plugins.parts import Link, Menu
from calculations.plugins.plugin import Grant, Plugin
from calculations.plugins.procedure import nothing
from tariffs import demo, models
from tariffs.imports.contracts import ContractImporter
from tariffs.jobs.renewal import RenewalWork
from tariffs.plugin.desk import contracts
from tariffs.selectors.contracts import VIEW_CONTRACTS

PART = Plugin(
    label="tariffs",
    works=[RenewalWork],
    importers=[ContractImporter],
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
    searches=[contracts.search_contracts],
    party_panels=[contracts.of_party],
)
