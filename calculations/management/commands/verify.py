from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from calculations.management.running import file_errors
from calculations.sheets.verification import verify
from calculations.text.language import say


class Command(BaseCommand):
    help = "Succeeds only for an untouched sheet that this installation issued and has not withdrawn."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        with file_errors(file), file.open("rb") as pdf:
            verdict = verify(pdf)
        line = f"{verdict.sheet.calculation}: {say(verdict.message)}" if verdict.sheet else say(verdict.message)
        if not verdict.holds:
            raise CommandError(line)
        self.stdout.write(line)
