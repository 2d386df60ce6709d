from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils.translation import gettext as _

from calculations.imports import round_trip
from calculations.management.running import file_errors, plain_errors
from calculations.models import Sheet
from calculations.plugins.registry import registry


class Command(BaseCommand):
    help = "Exports stored data."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        subjects = parser.add_subparsers(dest="subject", required=True)
        sheets = subjects.add_parser("sheets", help="every signed PDF, named by its number")
        sheets.add_argument("--to", required=True, type=Path, metavar="FOLDER")
        for name, export in registry.exports.items():
            subjects.add_parser(name, help=export.help).add_argument("--year", required=True, type=int)
        for code in round_trip.exportable():
            subjects.add_parser(code, help="the whole table, as CSV that import_data reads back")

    def handle(self, *args: Any, subject: str, **options: Any) -> None:
        if subject == "sheets":
            self.write_sheets(options["to"])
            return
        with plain_errors():
            kind = round_trip.exportable().get(subject)
            for piece in round_trip.plain_csv(kind) if kind else registry.exports[subject].pieces(options["year"]):
                self.stdout.write(piece, ending="")

    def write_sheets(self, to: Path) -> None:
        count, damaged = 0, []
        with file_errors(to, writing=True):
            to.mkdir(parents=True, exist_ok=True)
            for sheet in (
                Sheet.objects.select_related("calculation")
                .only("file", "detached", "sha256", "calculation__number")
                .iterator()
            ):
                if content := sheet.intact_bytes():
                    (to / str(sheet)).write_bytes(content)
                    if sheet.detached:
                        with sheet.detached.open("rb") as signature:
                            (to / f"{sheet}.sig").write_bytes(signature.read())
                    count += 1
                else:
                    damaged.append(str(sheet))
        self.stdout.write(_("Sheets written to %(folder)s: %(count)s") % {"folder": to, "count": count})
        if damaged:
            raise CommandError(
                _("Missing or altered in storage, and left out: %(names)s") % {"names": ", ".join(damaged)}
            )
