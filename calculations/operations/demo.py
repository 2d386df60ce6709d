"""The made-up demo. Each app adds its own part through its plug-in."""

import os
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from django.conf import settings
from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import Group, User
from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _

from calculations.models import Calculation, ClosedLine, Organisation, Status, lines
from calculations.models.roles import Role
from calculations.operations.installation import is_empty_installation
from calculations.plugins.registry import registry
from calculations.services import approval, drafts
from calculations.services.common import Conflict
from config.home import read_or_create

#: One who is named after a line of business works in that line alone.
USERS = {
    "underwriter": (Role.UNDERWRITER, "Андеррайтер"),
    "approver": (Role.APPROVER, "Руководитель"),
    "actuary": (Role.ACTUARY, "Актуарий"),
    "auditor": (Role.AUDITOR, "Аудитор"),
    "admin": (Role.ADMINISTRATOR, "Администратор"),
    "tariffs": (Role.UNDERWRITER, "Договоры и убытки"),
    "discounts": (Role.UNDERWRITER, "Скидки и надбавки"),
    "annuities": (Role.UNDERWRITER, "Выплата рент"),
}


@dataclass
class Cast:
    users: dict[str, User]
    parties: dict[str, Any] = field(default_factory=dict)

    def calculation(
        self,
        request: Mapping[str, object],
        status: Status,
        *,
        author: str = "underwriter",
        comment: str = "",
        **details: Any,
    ) -> Calculation:
        """Take a calculation through the real services as far as `status`."""
        user, approver = self.users[author], self.users["approver"]
        calculation = drafts.create(user, request, details)
        if status is not Status.DRAFT:
            calculation = drafts.submit(user, calculation, calculation.revision)
        if status is Status.APPROVED:
            calculation = approval.approve(approver, calculation, calculation.revision, comment)
        if status is Status.RETURNED:
            calculation = approval.send_back(approver, calculation, calculation.revision, comment)
        return calculation

    def approve(self, calculation: Calculation) -> Calculation:
        return approval.approve(self.users["approver"], calculation, calculation.revision)


def is_loaded() -> bool:
    return Organisation.objects.filter(is_demo=True).exists()


def password() -> str:
    """Kept in the data folder, so that every start can print it again."""
    chosen = os.environ.get("TARIFNIK_DEMO_PASSWORD") or secrets.token_hex(5)
    return read_or_create(settings.TARIFNIK_HOME / "keys" / "demo-password", chosen.encode).decode()


def sign_ins() -> str:
    return _("Demo sign-ins: %(users)s\nPassword for each: %(password)s") % {
        "users": ", ".join(USERS),
        "password": password(),
    }


@transaction.atomic
def load() -> None:
    if not is_empty_installation():
        raise Conflict(_("This installation is in use, so the demo was not loaded. Set TARIFNIK_HOME to a new folder."))
    Organisation.objects.create(
        name_ru="АО «Страховая компания „Образец“»",
        name_en="Specimen Insurance Company",
        address="000000, г. Примерск, ул. Вымышленная, д. 1",
        details="ИНН 0000000000 · лицензия СИ № 0000 · info@example.com",
        two_people_for_money=True,
        is_demo=True,
    )
    hashed, users = make_password(password()), {}
    for username, (role, title) in USERS.items():
        user = users[username] = User.objects.create(
            username=username, first_name=title, last_name="(демо)", password=hashed
        )
        user.groups.add(Group.objects.get(name=role))
        if username in lines.titles():
            ClosedLine.objects.bulk_create(
                ClosedLine(user=user, line=line) for line in lines.titles() if line != username
            )
    cast = Cast(users)
    with translation.override("ru"):
        for plugin in registry.plugins:
            if plugin.load_demo:
                plugin.load_demo(cast)
