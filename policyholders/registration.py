from urllib.parse import urlencode

from django.urls import reverse
from django.utils.translation import gettext as _

from calculations import registry, roles
from calculations.views.desk import ROWS_SHOWN
from policyholders import demo
from policyholders.models import Policyholder
from policyholders.tables import PolicyholderTable, search


def found(query: str) -> registry.Found:
    rows = search(query)
    table = PolicyholderTable(list(rows[:ROWS_SHOWN]), orderable=False)
    return registry.Found(
        _("Policyholders"), table, rows.count(), f"{reverse('policyholders')}?{urlencode({'q': query})}"
    )


roles.grant_models([*roles.PREPARERS, roles.Role.ADMINISTRATOR], Policyholder)
registry.search_sources.append(found)
registry.demo_loaders.append(demo.load)
