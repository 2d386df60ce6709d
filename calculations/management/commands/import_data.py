import csv
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from calculations.imports.findings import Sort
from calculations.imports.loading import Load
from calculations.imports.tables import ANYTHING, Options
from calculations.imports.uploads import import_file
from calculations.management.running import file_errors, plain_errors
from calculations.plugins.registry import registry
from calculations.text.language import say


class Command(BaseCommand):
    help = "Imports a table, all or nothing. A row whose key exists replaces the stored one."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("kind", choices=list(registry.importers))
        parser.add_argument("file", type=Path)
        parser.add_argument("--dry-run", action="store_true", help="check and report, but write nothing")
        parser.add_argument("--sheet", default="", help="the worksheet's name, where several hold such a table")
        parser.add_argument("--year", help="for a table that has no column of years")
        parser.add_argument("--good-rows-only", action="store_true", help="load the good rows even if others are bad")
        parser.add_argument("--ignore", action="append", default=[], metavar="HEADING", help="a column to set aside")
        parser.add_argument("--agree", action="store_true", help="to changes that need it, such as moving a case")

    def handle(self, *args: Any, kind: str, file: Path, dry_run: bool, **options: Any) -> None:
        chosen = Options(
            options["sheet"],
            good_rows_only=options["good_rows_only"],
            given={"year": options["year"]} if options["year"] else {},
            ignored=options["ignore"],
            agreed=ANYTHING if options["agree"] or dry_run else "",
        )
        with file_errors(file), plain_errors(), import_file(kind, file, chosen, dry_run=dry_run) as load:
            self.tell(load, dry_run)

    def tell(self, load: Load, dry_run: bool) -> None:
        load.findings.file.seek(0)
        for sort, row, column, value, message in csv.reader(load.findings.file):
            where = [_("Row %(row)s") % {"row": row} if row else "", column, f"“{value}”" if value else ""]
            if sort == Sort.CHANGE:
                message = f"{_('Replaced').lower()}: {message}"
            line = ": ".join(filter(None, [", ".join(filter(None, where)), message]))
            if sort == Sort.FAULT or (sort == Sort.QUESTION and load.awaits_agreement):
                self.stderr.write(line, style_func=str)
            elif load.is_loadable:
                self.stdout.write(line)
        if load.is_sound and load.awaits_agreement:
            cause = _("these changes need your agreement: add --agree")
            raise CommandError(_("Nothing was written: %(cause)s.") % {"cause": cause})
        if not load.is_loadable:
            cause = load.problem or _("rows with faults: %(bad)s of %(rows)s") % load.counts
            raise CommandError(_("Nothing was written: %(cause)s.") % {"cause": cause})
        if dry_run:
            self.stdout.write(" | ".join([_("Row"), *(column.title for column in load.importer.columns)]))
            self.stdout.write("\n".join(" | ".join(row) for row in load.preview))
        for total in load.report().get("totals", []):
            amount = f"{say(Decimal(total['amount']))} {total['currency']}".strip()
            self.stdout.write(_("Total of “%(column)s”: %(amount)s") % {"column": total["title"], "amount": amount})
        summary = ngettext(
            "%(rows)s row. New: %(added)s, replaced: %(changed)s, unchanged: %(unchanged)s, bad: %(bad)s.",
            "%(rows)s rows. New: %(added)s, replaced: %(changed)s, unchanged: %(unchanged)s, bad: %(bad)s.",
            load.counts["rows"],
        )
        self.stdout.write(summary % load.counts)
        if dry_run:
            self.stdout.write(_("This was a dry run: nothing was written."))
