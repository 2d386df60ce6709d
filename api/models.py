from django.conf import settings
from django.db import models


class Receipt(models.Model):
    """What a request with an `Idempotency-Key` created."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, "+")
    key = models.CharField(max_length=200)
    request_sha256 = models.CharField(max_length=64)
    created_id = models.BigIntegerField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_receipt_per_key")]

    def __str__(self) -> str:
        return self.key
