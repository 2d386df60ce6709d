import os

from celery import Celery, signals
from django.db import close_old_connections

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

app = Celery("tarifnik", include=["calculations.jobs.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
# As before a request: a connection that the database has dropped is replaced.
signals.task_prerun.connect(lambda **task: close_old_connections(), weak=False)
