from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser
from django.utils.translation import gettext as _

from calculations.management.running import add_passphrase_option, file_errors, passphrase_in, plain_errors
from calculations.operations import backup


class Command(BaseCommand):
    help = "Writes the database, the sheets and the keys into one file. The server may keep running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        add_passphrase_option(parser)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        passphrase = passphrase_in(options.get("passphrase_file"))
        with file_errors(file, writing=True), plain_errors():
            self.stdout.write(backup.write(file, passphrase))
        self.stdout.write(_("Written to %(file)s. It holds personal data and the keys: keep it safe.") % {"file": file})
        if passphrase:
            self.stdout.write(_("It is encrypted. Without its passphrase it cannot be restored."))
