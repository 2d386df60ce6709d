from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandParser
from django.db import connections

from config.celery import app


class Command(BaseCommand):
    help = "Runs a Celery worker."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--processes", type=int, default=2)
        parser.add_argument("--beat", action="store_true", help="also run the schedule")

    def handle(self, *args: Any, processes: int, beat: bool, **options: Any) -> None:
        connections.close_all()  # Its processes are forked, and must not share a connection.
        schedule = ["--beat", "--scheduler=celery.beat:Scheduler"] if beat else []
        alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
        level = f"--loglevel={settings.TARIFNIK_LOG_LEVEL}"
        app.start(["--quiet", "worker", f"--concurrency={processes}", level, *alone, *schedule])
