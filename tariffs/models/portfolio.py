"""The figures of a portfolio that is too large to add up while a page loads."""

from django.db import models


class PortfolioRevision(models.Model):
    """Written only by triggers: see `calculations.db.revisions`."""

    count = models.BigIntegerField()

    def __str__(self) -> str:
        return str(self.count)


class StoredBreakdown(models.Model):
    #: A digest of its scope and of what it is broken down by.
    key = models.CharField(max_length=64, unique=True)
    #: These two say which state of the records it shows.
    revision = models.BigIntegerField()
    read_at = models.DateTimeField()
    total = models.JSONField()
    length = models.PositiveIntegerField()

    def __str__(self) -> str:
        return self.key


class StoredBreakdownPart(models.Model):
    breakdown = models.ForeignKey(StoredBreakdown, models.CASCADE, "parts", db_index=False)
    position = models.PositiveIntegerField()
    #: An id, a risk's code or a month's first day.
    key = models.CharField(max_length=50)
    figures = models.JSONField()

    class Meta:
        ordering = ["position"]
        constraints = [models.UniqueConstraint(fields=["breakdown", "position"], name="one_part_per_position")]

    def __str__(self) -> str:
        return self.key
