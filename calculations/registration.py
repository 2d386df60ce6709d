from django.contrib.auth.models import User
from django.urls import reverse, reverse_lazy
from django.utils.translation import gettext_lazy as _

from calculations import guards, registry, roles
from calculations.imports.uploads import ImportWork
from calculations.models import Calculation, Entry, Event, Organisation, Seal, Sheet, Withdrawal
from calculations.roles import Role
from calculations.rules.text import Text


def letterhead_notices(user: User) -> list[registry.Notice]:
    if Organisation.objects.exists():
        return []
    return [
        registry.Notice(
            Text("The insurer's letterhead is empty. No sheet can be approved until an administrator fills it in."),
            reverse("admin:calculations_organisation_add"),
            Text("Fill in the letterhead"),
            "calculations.add_organisation",
        )
    ]


roles.grant(Role, roles.VIEW)
roles.grant(roles.PREPARERS, roles.PREPARE)
roles.grant([*roles.PREPARERS, Role.ADMINISTRATOR], ImportWork.permission)
roles.grant([Role.APPROVER], roles.APPROVE)
roles.grant([*roles.DATA_KEEPERS, Role.AUDITOR], roles.OPEN_ADMIN)
roles.grant([Role.ADMINISTRATOR], "auth.view_user", "auth.add_user", "auth.change_user")
roles.grant_models([Role.ADMINISTRATOR], Organisation)
registry.notice_sources.append(letterhead_notices)
registry.add_works(ImportWork)
registry.menus.append(
    registry.Menu(
        _("Service"),
        [
            registry.Link(_("Imports"), reverse_lazy("imports")),
            registry.Link(_("Background jobs"), reverse_lazy("jobs")),
            registry.Link(_("Reference data"), reverse_lazy("admin:index"), roles.OPEN_ADMIN),
        ],
    )
)
guards.freeze(Calculation, "OLD.status = 'approved'")
for final in (Sheet, Withdrawal, Event, Entry, Seal):
    guards.freeze(final)
