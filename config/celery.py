import os

from celery import Celery, signals
from django.db import close_old_connections
from kombu.transport import TRANSPORT_ALIASES

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
TRANSPORT_ALIASES["filesystem"] = "config.file_queue:Transport"

app = Celery("tarifnik", include=["calculations.jobs.tasks", "accounts.reminders"])
app.config_from_object("django.conf:settings", namespace="CELERY")
# As before a request: a connection that the database has dropped is replaced.
signals.task_prerun.connect(lambda **task: close_old_connections(), weak=False)
# Beat would wait a whole period first. After a start, stalled work is taken up and the desk reassured at once.
signals.worker_ready.connect(lambda **worker: app.send_task("calculations.tasks.sweep"), weak=False)
