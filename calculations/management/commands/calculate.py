import json
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any, BinaryIO

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import translation
from django.utils.translation import gettext as _

from calculations.management.running import file_errors
from calculations.services import answers


def bounded_lines(source: BinaryIO) -> Iterator[bytes]:
    """Lines, each cut just past the largest request so that an endless one cannot fill the memory."""
    while line := source.readline(answers.LARGEST_REQUEST_BYTES + 1):
        rest = line
        while rest and not rest.endswith(b"\n"):
            rest = source.readline(answers.LARGEST_REQUEST_BYTES)
        yield line


class Command(BaseCommand):
    help = "Reads one JSON request a line and prints one JSON answer a line. Stores nothing."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", nargs="?", default="-", help="default: standard input")
        parser.add_argument("--language", choices=dict(settings.LANGUAGES), help="default: the terminal's")

    def handle(self, *args: Any, file: str, language: str | None, **options: Any) -> None:
        with file_errors(file):
            opened = nullcontext(sys.stdin.buffer) if file == "-" else open(file, "rb")  # noqa: SIM115
        with opened as source, translation.override(language or translation.get_language()):
            for position, line in enumerate(bounded_lines(source)):
                if position == 0 and line.startswith((b"\xff\xfe", b"\xfe\xff")):
                    raise CommandError(_("The file is in UTF-16. Save it as UTF-8."))
                if line.strip():
                    answer = json.dumps(answers.answer(line), ensure_ascii=False)
                    # A lone surrogate quoted back from the request becomes its JSON escape again.
                    self.stdout.write(answer.encode("utf-8", "backslashreplace").decode())
                    self.stdout.flush()
