from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from calculations.models import roles
from calculations.plugins.parts import Link, Menu
from calculations.plugins.plugin import Grant, Plugin
from tariffs.demo import studies as demo
from tariffs.jobs.impact import ImpactWork
from tariffs.plugin.kinds.studies import BASE_RATE, CREDIBILITY, DEVELOPMENT, POOLED, TREND
from tariffs.selectors.books import VIEW_BOOKS

PART = Plugin(
    label="tariffs",
    kinds=[BASE_RATE, POOLED, TREND, DEVELOPMENT, CREDIBILITY],
    works=[ImpactWork],
    grants=[Grant([*roles.DATA_KEEPERS, roles.Role.APPROVER], [ImpactWork.permission])],
    starters={BASE_RATE.code: roles.Role.ACTUARY},
    load_demo=demo.load,
    menu=Menu(
        _("Tariffs"),
        [
            Link(_("Loss experience"), reverse_lazy("tariff-experience"), VIEW_BOOKS),
            Link(_("Experience from a file"), reverse_lazy("tariff-experience-file"), VIEW_BOOKS),
            Link(_("Study of the factors"), reverse_lazy("tariff-factor-study"), VIEW_BOOKS),
        ],
    ),
)
