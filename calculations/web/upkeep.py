"""What an administrator must know of the installation: its address, its worker, its backups, and leaving the demo."""

import ipaddress
from datetime import datetime, timedelta
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth.models import User
from django.urls import reverse
from django.utils import timezone

from calculations.jobs import presence
from calculations.models import Backup, Organisation, Sheet, roles
from calculations.plugins.parts import Notice
from calculations.rules.text import Text

ABOUT_DEMO = Text(
    "This data folder holds the demo, with made-up people and a shared password. It cannot become a real installation. "
    "To start a real one, stop the server and name a new folder:"
)
REAL_START = "export TARIFNIK_HOME=~/tarifnik-data\n./run createsuperuser\n./run serve --no-demo"
_UNSCHEDULED_PATIENCE = timedelta(days=7)


def has_public_address() -> bool:
    host = urlsplit(settings.TARIFNIK_URL).hostname or "localhost"
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host != "localhost"
    return not (address.is_loopback or address.is_unspecified)


def address_advice() -> Text:
    if has_public_address():
        return Text("Each sheet's QR code leads to {address}.", address=settings.TARIFNIK_URL)
    return Text(
        "Each sheet's QR code would lead to {address}, which only this machine can open, and a signed sheet cannot be "
        "changed. Set TARIFNIK_URL first.",
        address=settings.TARIFNIK_URL,
    )


def last_backup() -> datetime | None:
    return Backup.objects.order_by("at").values_list("at", flat=True).last()


def _backup_warning() -> Text | None:
    if not (last := last_backup()):
        return Text("No backup of this installation is on record.")
    scheduled = timedelta(hours=2 * settings.TARIFNIK_BACKUP_HOURS)
    if timezone.now() - last > (scheduled if settings.TARIFNIK_BACKUP_FOLDER else _UNSCHEDULED_PATIENCE):
        return Text("The last backup is old: it was made on {day}.", day=timezone.localdate(last))
    return None


def notices(user: User) -> list[Notice]:
    if not user.has_perm(roles.MANAGE_USERS):
        return []
    texts: list[Text | None] = []
    if not presence.is_attended():
        texts.append(
            Text("No background worker is answering. Imports, runs and scheduled backups wait until one does.")
        )
    # Until the first sheet, the checklist asks for these.
    if Sheet.objects.exists() and not Organisation.objects.filter(is_demo=True).exists():
        texts += [_backup_warning(), None if has_public_address() else address_advice()]
    return [Notice(text, reverse("upkeep"), Text("Check the server"), roles.MANAGE_USERS) for text in texts if text]
