from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils.translation import gettext as _

from calculations.models import Seal, Sheet
from calculations.operations import audit, backup
from calculations.text.language import say


class Command(BaseCommand):
    help = "Checks the log's chain and every sheet's hash, and replays every approved calculation."

    def handle(self, *args: Any, **options: Any) -> None:
        self.stderr.write(_("Database: %(database)s.") % {"database": backup.database_name()}, style_func=str)
        problems = 0
        for finding in audit.findings():
            problems += 1
            self.stdout.write(say(finding))
        for name in audit.unrecorded_files():
            self.stdout.write(
                _("Note: no record names the stored file %(name)s. It was never issued.") % {"name": name}
            )
        head = Seal.objects.order_by("position").last() or Seal(position=0, digest="—")
        facts = {"sheets": Sheet.objects.count(), "entries": head.position, "digest": head.digest}
        self.stdout.write(_("Sheets: %(sheets)s. Entries in the log: %(entries)s. Its last hash: %(digest)s") % facts)
        if problems:
            raise CommandError(_("Problems found: %(count)s.") % {"count": problems})
        self.stdout.write(_("No problems found."))
