from django.contrib.auth.models import User
from django.urls import reverse

from calculations import registry, roles
from calculations.models import Organisation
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
roles.grant([Role.APPROVER], roles.APPROVE)
roles.grant([*roles.DATA_KEEPERS, Role.AUDITOR], roles.OPEN_ADMIN)
roles.grant([Role.ADMINISTRATOR], "auth.view_user", "auth.add_user", "auth.change_user")
roles.grant_models([Role.ADMINISTRATOR], Organisation)
registry.notice_sources.append(letterhead_notices)
