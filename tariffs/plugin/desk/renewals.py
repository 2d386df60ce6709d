"""A contract's renewal, on the contract's page."""

from django.contrib.auth.models import User

from calculations.models import roles
from calculations.plugins.parts import Panel
from tariffs.models import Contract
from tariffs.selectors.offers import stage_of
from tariffs.selectors.renewals import listed_renewals, prospect_of, renewal_obstacle
from tariffs.tables.quotes import stage_badge


def renewal_panel(user: User, contract: Contract) -> Panel:
    renewal = listed_renewals().filter(contract=contract).first()
    context = {
        "contract": contract,
        "renewal": renewal,
        "prospect": renewal and prospect_of(renewal),
        "stage": renewal and renewal.quote and stage_badge(stage_of(renewal.quote)),
        "may_renew": user.has_perm(roles.PREPARE) and not renewal_obstacle(user, contract),
    }
    return Panel("tariffs/panels/renewal.html", context, aside=True)
