from urllib.parse import urlencode

from django.urls import reverse
from django.utils.translation import gettext as _

from calculations.models import roles
from calculations.plugins.parts import Found
from calculations.plugins.plugin import Grant, Plugin
from calculations.plugins.procedure import nothing
from calculations.web.lists import first_rows
from policyholders.imports.parties import ActivityImporter, PolicyholderImporter
from policyholders.models import Activity, Policyholder
from policyholders.plugin import demo
from policyholders.web.tables import PolicyholderTable, search


def found(query: str) -> Found:
    url = f"{reverse('policyholders')}?{urlencode({'q': query})}"
    return first_rows(_("Policyholders"), search(query), PolicyholderTable, url)


PLUGIN = Plugin(
    label="policyholders",
    importers=[PolicyholderImporter, ActivityImporter],
    grants=[
        Grant([*roles.PREPARERS, roles.Role.ADMINISTRATOR], models=[Policyholder]),
        Grant(roles.DATA_KEEPERS, models=[Activity]),
    ],
    sources={Policyholder: nothing},
    load_demo=demo.load,
    searches=[found],
)
