from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand

from config.celery import app


class Command(BaseCommand):
    help = "Runs Celery beat: the sweeper and the scheduled jobs. A second one does no harm."

    def handle(self, *args: Any, **options: Any) -> None:
        app.start(["--quiet", "beat", "--scheduler=celery.beat:Scheduler", f"--loglevel={settings.TARIFNIK_LOG_LEVEL}"])
