from typing import Any

from django.core.management.base import BaseCommand

from annuities.jobs.payments import FixingWork, start_fixing
from calculations.management.running import finished, plain_errors
from calculations.text.language import say


class Command(BaseCommand):
    help = "Fixes the annuity payments that have fallen due and whose rates are known."

    def handle(self, *args: Any, **options: Any) -> None:
        with plain_errors():
            job = start_fixing(None)
        self.stdout.write(say(FixingWork(finished(job)).summary()))
