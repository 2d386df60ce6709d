import json
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from calculations.management.running import file_errors
from calculations.rules.exact import plain
from calculations.rules.request import Bounds, Reader, Refusal
from calculations.rules.text import Shown
from calculations.text.language import say
from tariffs.imports.experience import read_experience
from tariffs.rules.studies.base_rate import read_margins
from tariffs.rules.studies.base_rate_explanation import rate_figures
from tariffs.rules.studies.experience import Experience
from tariffs.rules.studies.study import study

RATE_OPTIONS = ("contracts", "confidence", "quantile", "load_percent")


class Command(BaseCommand):
    help = "Prints q, Sv, Ss and Rv as JSON, from a table of sum_insured, paid and, optionally, exposure in years."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--sum-insured", default="", metavar="HEADING", help="the file's heading for sum_insured")
        parser.add_argument("--paid", default="", metavar="HEADING", help="the file's heading for paid")
        parser.add_argument("--exposure", default="", metavar="HEADING", help="the file's heading for exposure")
        parser.add_argument("--ignore", action="append", default=[], metavar="HEADING", help="a column to set aside")
        parser.add_argument("--sheet", default="", help="the worksheet's name, where several hold such a table")
        rate = parser.add_argument_group("to derive the rate too, and check whether it keeps its promise")
        for name in RATE_OPTIONS:
            rate.add_argument(f"--{name.replace('_', '-')}", help="as in a tariff request")
        rate.add_argument("--with-deviation", action="store_true", help="use Rv in the risk loading")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            with file_errors(file):
                read = read_experience(
                    file,
                    {name: options[name] for name in ("sum_insured", "paid", "exposure")},
                    options["sheet"],
                    options["ignore"],
                )
            experience = read.experience
            answer: dict[str, Any] = {name: plain(value) for name, value in experience.observed().items()}
            answer |= {
                "contracts": experience.contracts,
                "with_payout": len(experience.payouts),
                "exposure": plain(experience.exposure),
            }
            warnings = experience.warnings()
            if any(options[name] for name in RATE_OPTIONS):
                answer["rate"], warnings = _rate(experience, options)
        except Refusal as refusal:
            named = (f"{each.field}: " * (each.field in RATE_OPTIONS) + say(each.message) for each in refusal.faults)
            raise CommandError("\n".join(named)) from None
        answer["warnings"] = [say(warning) for warning in (*read.notes, *warnings)]
        self.stdout.write(json.dumps(answer, ensure_ascii=False))


def _rate(experience: Experience, options: dict[str, Any]) -> tuple[dict[str, Any] | None, list[Shown]]:
    reader = Reader({name: options[name] for name in RATE_OPTIONS})
    margins = read_margins(reader)
    contracts = reader.integer("contracts", Bounds(least=1)) if reader.has("contracts") else experience.contracts
    reader.finish()
    found = study(experience, margins, contracts, options["with_deviation"])
    if found.derivation is None:
        return None, found.warnings
    figures = rate_figures(found.derivation)
    return {**figures, "contracts": contracts, "advice": [say(advice) for advice in found.advice]}, found.warnings
