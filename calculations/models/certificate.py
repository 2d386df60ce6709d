from django.db import models


class Certificate(models.Model):
    """A signing certificate, present or past. A past one keeps no private key."""

    fingerprint = models.CharField(max_length=64, db_index=True)
    signer = models.TextField()
    valid_from = models.DateField()
    valid_until = models.DateField()
    #: In PEM: the certificate and its issuers, and the encrypted private key.
    chain = models.TextField()
    key = models.TextField()
    is_active = models.BooleanField(default=True)
    added_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["is_active"], condition=models.Q(is_active=True), name="one_key_in_use")
        ]

    def __str__(self) -> str:
        return self.signer
