from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from calculations import guards, registry, roles
from calculations.imports.uploads import ImportWork
from calculations.models import Calculation, Entry, Event, Organisation, Seal, Sheet, Withdrawal
from calculations.notices import key_notices, letterhead_notices
from calculations.roles import MANAGE_KEYS, READ_LOG, Role

roles.grant(Role, roles.VIEW)
roles.grant(roles.PREPARERS, roles.PREPARE)
roles.grant([*roles.PREPARERS, Role.ADMINISTRATOR], ImportWork.permission)
roles.grant([Role.APPROVER], roles.APPROVE)
roles.grant([*roles.DATA_KEEPERS, Role.AUDITOR], roles.OPEN_ADMIN)
roles.grant([Role.ADMINISTRATOR], "auth.view_user", "auth.add_user", "auth.change_user")
roles.grant_models([Role.ADMINISTRATOR], Organisation)
roles.grant([Role.AUDITOR, Role.ADMINISTRATOR], READ_LOG)
roles.grant([Role.ADMINISTRATOR], MANAGE_KEYS)
registry.notice_sources += [letterhead_notices, key_notices]
registry.add_works(ImportWork)
registry.menus.append(
    registry.Menu(
        _("Service"),
        [
            registry.Link(_("Imports"), reverse_lazy("imports")),
            registry.Link(_("Background jobs"), reverse_lazy("jobs")),
            registry.Link(_("Check a sheet"), reverse_lazy("verify-file")),
            registry.Link(_("Audit log"), reverse_lazy("journal"), READ_LOG),
            registry.Link(_("Signing keys"), reverse_lazy("signing"), MANAGE_KEYS),
            registry.Link(_("Reference data"), reverse_lazy("admin:index"), roles.OPEN_ADMIN),
        ],
    )
)
guards.freeze(Calculation, "OLD.status = 'approved'")
for final in (Sheet, Withdrawal, Event, Entry, Seal):
    guards.freeze(final)
