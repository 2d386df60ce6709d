"""Claims in the search."""

from django.utils.translation import gettext as _

from calculations.plugins.parts import Found
from calculations.views.desk import first_rows
from tariffs.plugin.desk.links import list_url
from tariffs.selectors.claims import found_claims, listed_claims
from tariffs.tables.claims import ClaimTable


def search_claims(query: str) -> Found:
    return first_rows(
        _("Claims"), listed_claims().filter(found_claims(query)), ClaimTable, list_url("tariff-claims", q=query)
    )
