from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from calculations.models import roles
from calculations.plugins.parts import Link, Menu
from calculations.plugins.plugin import Grant, Plugin
from tariffs import models
from tariffs.imports.claims import ClaimImporter
from tariffs.plugin.desk import claims
from tariffs.selectors.claims import VIEW_CLAIMS

PART = Plugin(
    label="tariffs",
    importers=[ClaimImporter],
    grants=[Grant(roles.PREPARERS, models=[models.Claim, models.ClaimPayment])],
    menu=Menu(_("Tariffs"), [Link(_("Claims"), reverse_lazy("tariff-claims"), VIEW_CLAIMS)]),
    searches=[claims.search_claims],
)
