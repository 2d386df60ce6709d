from typing import TYPE_CHECKING

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calculations.plugins.registry import registry

if TYPE_CHECKING:
    from calculations.jobs.work import Work


class JobStatus(models.TextChoices):
    RUNNING = "running", _("In progress")
    CANCELLED = "cancelled", _("Stopped")
    FAILED = "failed", _("Failed")
    DONE = "done", _("Finished")


class Job(models.Model):
    """Long work. Its whole state is here and in its chunks, so nothing is lost with a broker or a worker."""

    kind = models.CharField(_("kind"), max_length=30)
    #: Jobs of one kind with the same key are the same work, and only one of them runs at a time.
    key = models.CharField(max_length=100)
    parameters = models.JSONField(default=dict)
    status = models.CharField(_("status"), max_length=10, choices=JobStatus, default=JobStatus.RUNNING)
    result = models.JSONField(null=True)
    error = models.TextField(blank=True)
    #: Empty for a job started by the schedule or from the command line.
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, verbose_name=_("started by"))
    language = models.CharField(max_length=10)
    created_at = models.DateTimeField(_("started"), auto_now_add=True)
    finished_at = models.DateTimeField(_("finished"), null=True)

    class Meta:
        indexes = [models.Index(fields=["kind", "key"])]
        constraints = [
            models.UniqueConstraint(
                fields=["kind", "key"], condition=models.Q(status="running"), name="one_running_job_per_key"
            )
        ]

    def __str__(self) -> str:
        return self.work.title()

    def get_absolute_url(self) -> str:
        return reverse("job", args=[self.pk])

    @property
    def work(self) -> "Work":
        return registry.works[self.kind](self)

    @property
    def is_running(self) -> bool:
        return self.status == JobStatus.RUNNING

    @property
    def is_done(self) -> bool:
        return self.status == JobStatus.DONE

    @property
    def percent(self) -> int:
        if self.is_done:
            return 100
        return min(int(self.chunks.aggregate(mean=models.Avg("percent"))["mean"] or 0), 99)


class Chunk(models.Model):
    """The rows with ids from `first` to `last`. It is marked done in the transaction that stores its results."""

    job = models.ForeignKey(Job, models.CASCADE, "chunks")
    first = models.BigIntegerField()
    last = models.BigIntegerField()
    done = models.BooleanField(default=False)
    percent = models.PositiveSmallIntegerField(default=0)
    claimed_at = models.DateTimeField(null=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    summary = models.JSONField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["job", "first"], name="one_chunk_per_start")]

    def __str__(self) -> str:
        return f"{self.first}–{self.last}"


class Heartbeat(models.Model):
    """When a worker last ran a scheduled task, which takes the beat, the broker and the worker all alive."""

    at = models.DateTimeField()

    def __str__(self) -> str:
        return self.at.isoformat()
