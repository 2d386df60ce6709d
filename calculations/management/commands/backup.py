from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser
from django.utils.translation import gettext as _

from calculations.management.running import file_errors
from calculations.operations import backup


class Command(BaseCommand):
    help = "Writes the database, the sheets and the keys into one file. The server may keep running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        with file_errors(file, writing=True):
            backup.write(file)
        self.stdout.write(_("Written to %(file)s. It holds personal data and the keys: keep it safe.") % {"file": file})
