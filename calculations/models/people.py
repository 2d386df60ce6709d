from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _


class ClosedLine(models.Model):
    """A line of business that a user does not work in or, with no user, that the installation does not use."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, "closed_lines", null=True)
    #: Its plug-in's label.
    line = models.CharField(max_length=30)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["user", "line"], name="line_closed_once")]

    def __str__(self) -> str:
        return self.line


class Deputy(models.Model):
    """From the first day to the last, both included, `deputy` may do what `approver` may."""

    approver = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=_("Approver"))
    deputy = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=_("Deputy"))
    first_day = models.DateField(_("From"))
    last_day = models.DateField(_("Until"))

    class Meta:
        default_permissions = ()
        verbose_name = _("approver's deputy")

    def __str__(self) -> str:
        return f"{self.approver.username} → {self.deputy.username}"
