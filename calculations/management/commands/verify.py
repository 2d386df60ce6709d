from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils.translation import gettext as _

from calculations.language import say
from calculations.sheets.verification import verify


class Command(BaseCommand):
    help = "Succeeds only for an untouched sheet that this installation issued and has not withdrawn."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            with file.open("rb") as pdf:
                verdict = verify(pdf)
        except OSError as error:
            raise CommandError(_("Cannot read %(file)s: %(cause)s") % {"file": file, "cause": error.strerror}) from None
        line = f"{verdict.sheet.calculation}: {say(verdict.message)}" if verdict.sheet else say(verdict.message)
        if not verdict.holds:
            raise CommandError(line)
        self.stdout.write(line)
