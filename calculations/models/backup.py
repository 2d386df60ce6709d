from django.db import models


class Backup(models.Model):
    """A backup that was written whole."""

    at = models.DateTimeField()
    scheduled = models.BooleanField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.at.isoformat()
