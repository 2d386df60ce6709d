from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from annuities.imports import bank
from annuities.models import REFINANCING
from annuities.services import rates
from calculations.management.running import plain_errors
from calculations.rules.parsing import parse_date
from calculations.text.language import say


class Command(BaseCommand):
    help = "Fetches the refinancing rates from the Bank, or states how far a stored series is complete."

    def add_arguments(self, parser: CommandParser) -> None:
        how = parser.add_mutually_exclusive_group(required=True)
        how.add_argument("--fetch", action="store_true", help="from the address in TARIFNIK_RATES_URL")
        how.add_argument("--known-through", metavar="DATE", help="the last day for which the history is complete")
        parser.add_argument("--series", default=REFINANCING, help="the series' code, for --known-through")

    def handle(self, *args: Any, fetch: bool, known_through: str, series: str, **options: Any) -> None:
        with plain_errors():
            if fetch:
                written = bank.store(None, bank.download())
            else:
                written = rates.extend(None, rates.by_code(series), {}, parse_date(known_through))
        self.stdout.write(say(written.summary()))
