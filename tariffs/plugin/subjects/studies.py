from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from calculations.models import roles
from calculations.plugins.parts import Link, Menu
from calculations.plugins.plugin import Grant, Plugin
from tariffs.jobs.impact import ImpactWork
from tariffs.plugin.kinds.studies import BASE_RATE
from tariffs.selectors.books import VIEW_BOOKS

PART = Plugin(
    label="tariffs",
    kinds=[BASE_RATE],
    works=[ImpactWork],
    grants=[Grant([*roles.DATA_KEEPERS, roles.Role.APPROVER], [ImpactWork.permission])],
    menu=Menu(
        _("Tariffs"),
        [
            Link(_("Loss experience"), reverse_lazy("tariff-experience"), VIEW_BOOKS),
            Link(_("Experience from a file"), reverse_lazy("tariff-experience-file"), VIEW_BOOKS),
        ],
    ),
)
