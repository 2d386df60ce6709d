from urllib.parse import urlencode

from django.urls import reverse
from django.utils.translation import gettext as _

from calculations import registry, roles
from calculations.views.desk import first_rows
from policyholders import demo
from policyholders.importers import ActivityImporter, PolicyholderImporter
from policyholders.models import Activity, Policyholder
from policyholders.tables import PolicyholderTable, search


def found(query: str) -> registry.Found:
    url = f"{reverse('policyholders')}?{urlencode({'q': query})}"
    return first_rows(_("Policyholders"), search(query), PolicyholderTable, url)


roles.grant_models([*roles.PREPARERS, roles.Role.ADMINISTRATOR], Policyholder)
roles.grant_models(roles.DATA_KEEPERS, Activity)
registry.add_importers(PolicyholderImporter, ActivityImporter)
registry.search_sources.append(found)
registry.demo_loaders.append(demo.load)
