from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils.translation import gettext as _

from calculations.management.running import add_passphrase_option, file_errors, passphrase_in, plain_errors
from calculations.operations import backup
from calculations.operations.installation import is_empty_installation


class Command(BaseCommand):
    help = "Restores a backup, from either database into either. Stop the server and the workers first."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--replace", action="store_true", help="even if this installation has data, which is lost")
        add_passphrase_option(parser)

    def handle(self, *args: Any, file: Path, replace: bool, **options: Any) -> None:
        if not replace and not is_empty_installation():
            raise CommandError(_("This installation has data. Restore into an empty one, or add --replace to lose it."))
        with file_errors(file), plain_errors():
            backup.restore(file, passphrase_in(options.get("passphrase_file")))
        self.stdout.write(_("Restored from %(file)s.") % {"file": file})
