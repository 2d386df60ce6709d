from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils.translation import gettext as _

from calculations.jobs import control, running
from calculations.management.running import plain_errors
from calculations.models import Job, JobStatus
from calculations.rules.parsing import parse_date
from calculations.text.language import say
from discounts.jobs import runs
from discounts.models import Run
from discounts.rules.reasons import VERDICT_LABELS
from discounts.rules.register import YEARS
from discounts.rules.run_summary import by_outcome
from discounts.selectors import calendar


class Command(BaseCommand):
    help = "Runs the annual recalculation, beside any workers, and returns when it is done."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--year", type=int, required=True, help="the year of the tariff")
        parser.add_argument("--as-of", help="the date of the calculation, in the year before; default: today")

    def handle(self, *args: Any, year: int, as_of: str | None, **options: Any) -> None:
        with plain_errors():
            run = self.start_or_join(YEARS.check(year), as_of)
        self.stderr.write(f"{run}, {say(run.as_of)}", style_func=str)
        self.shown = -1
        try:
            job = running.work_through(run.job, self.show)
        except KeyboardInterrupt:
            raise CommandError(_("Interrupted. The same command goes on from where it stopped.")) from None
        if not job.is_done:
            raise CommandError(job.error or job.get_status_display())
        run.refresh_from_db()
        outcomes = by_outcome(run.totals)
        for verdict, label in VERDICT_LABELS.items():
            self.stdout.write(f"{say(label)}: {outcomes[verdict]['count']}")

    def start_or_join(self, year: int, as_of: str | None) -> Run:
        day = parse_date(as_of) if as_of else calendar.calculation_date(year)
        try:
            return runs.start(None, year, day)
        except control.AlreadyRunning:
            # The very same run is taken up, not doubled: it may be one that an interrupted command left.
            if same := Run.objects.filter(year=year, as_of=day, job__status=JobStatus.RUNNING).first():
                self.stderr.write(_("This run is already in progress; joining it."), style_func=str)
                return same
            raise

    def show(self, job: Job) -> None:
        if (percent := job.percent) != self.shown:
            self.shown = percent
            self.stderr.write(f"{percent} %", style_func=str, ending="\r" if self.stderr.isatty() else "\n")
