from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils.translation import gettext as _

from calculations import backup


class Command(BaseCommand):
    help = "Writes the database, the sheets and the keys into one file. The server may keep running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            backup.write(file)
        except OSError as error:
            raise CommandError(
                _("Cannot write %(file)s: %(cause)s") % {"file": file, "cause": error.strerror}
            ) from None
        self.stdout.write(_("Written to %(file)s. It holds personal data and the keys: keep it safe.") % {"file": file})
