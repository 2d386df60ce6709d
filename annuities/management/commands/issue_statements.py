from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from annuities.jobs.statements import StatementsWork, start_statements
from calculations.management.running import finished, plain_errors
from calculations.text.language import say


class Command(BaseCommand):
    help = "Signs a year's statement for every payout agreement that had a payment in it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--year", type=int, required=True)

    def handle(self, *args: Any, year: int, **options: Any) -> None:
        with plain_errors():
            job = start_statements(None, year)
        self.stdout.write(say(StatementsWork(finished(job)).summary()))
