"""What became of a quote: offered to the client, lost, or closed by another variant."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _


class Offered(models.Model):
    """One variant of a signed offer."""

    offer = models.ForeignKey("calculations.Calculation", models.PROTECT, "offered_quotes")
    quote = models.ForeignKey("calculations.Calculation", models.PROTECT, "offerings")
    valid_until = models.DateField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["offer", "quote"], name="one_variant_per_quote")]

    def __str__(self) -> str:
        return f"{self.offer}: {self.quote}"


class LostQuote(models.Model):
    class Reason(models.TextChoices):
        PRICE = "price", _("The price was too high")
        TERMS = "terms", _("The terms did not suit")
        COMPETITOR = "competitor", _("Another insurer was chosen")
        NOT_NEEDED = "not_needed", _("The cover is no longer needed")
        NO_ANSWER = "no_answer", _("The client did not answer")
        OTHER = "other", _("Another reason")

    quote = models.OneToOneField("calculations.Calculation", models.PROTECT, related_name="lost")
    reason = models.CharField(_("Reason"), max_length=15, choices=Reason)
    comment = models.CharField(_("Comment"), max_length=500, blank=True)
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+")
    at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return ": ".join(filter(None, [self.get_reason_display(), self.comment]))


class ClosedVariant(models.Model):
    """A quote that cannot become a contract while `winner`, a variant of the same risk, is one."""

    quote = models.ForeignKey("calculations.Calculation", models.PROTECT, "closures")
    winner = models.ForeignKey("calculations.Calculation", models.PROTECT, "closed_variants")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["quote", "winner"], name="one_closure_per_winner")]

    def __str__(self) -> str:
        return f"{self.quote}: {self.winner}"
