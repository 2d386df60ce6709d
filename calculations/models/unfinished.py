from datetime import timedelta

from django.conf import settings
from django.db import models
from django.urls import reverse

from calculations.plugins.registry import registry

KEPT_FOR = timedelta(days=30)


class UnfinishedWork(models.Model):
    """What one user typed into one open calculator and has not saved. It is raw text, and need not calculate."""

    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, "+")
    #: Each opening of a page makes its own, so two tabs never write to one row.
    token = models.CharField(max_length=32)
    #: Counts the page's changes, so that a request which arrives late is known to be old.
    step = models.PositiveIntegerField(default=0)
    kind = models.CharField(max_length=30)
    #: The path of the form's page.
    address = models.CharField(max_length=200)
    #: Tells it from its owner's other work: the client, the object, the contract. May be empty.
    about = models.CharField(max_length=300)
    #: The form's fields as a query string. Emptied when the work ends: the row stays to refuse late requests.
    typed = models.TextField()
    updated_at = models.DateTimeField(auto_now=True, db_index=True)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["owner", "token"], name="one_unfinished_work_per_page")]

    def __str__(self) -> str:
        return " · ".join(filter(None, [self.title, self.about]))

    def get_absolute_url(self) -> str:
        return f"{self.address}?resume={self.token}"

    @property
    def title(self) -> str:
        return str(registry.definitions()[self.kind].name)

    @property
    def discard_url(self) -> str:
        return reverse("unfinished-discard", args=[self.token])
