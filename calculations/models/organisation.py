from django.core.validators import FileExtensionValidator, RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from calculations.models.base import Named


class Organisation(Named):
    """The insurer whose letterhead the sheets carry. An installation has one."""

    address = models.CharField(_("address"), max_length=300, blank=True)
    details = models.CharField(
        _("details"),
        max_length=300,
        blank=True,
        help_text=_("Tax number, licence, telephone: one line of the letterhead."),
    )
    logo = models.ImageField(
        _("logo"), upload_to="letterhead", blank=True, validators=[FileExtensionValidator(["png", "jpg", "jpeg"])]
    )
    timestamp_url = models.CharField(
        _("timestamp service"),
        max_length=300,
        blank=True,
        validators=[RegexValidator(r"^https?://\S+$", _("an address that starts with http:// or https:// is needed"))],
        help_text=_("Optional: the address of an RFC 3161 service. While it does not answer, nothing can be signed."),
    )
    approvers_need_code = models.BooleanField(
        _("approvers sign in with a one-time code"),
        default=False,
        help_text=_("Each approver links an authenticator app at their next visit."),
    )
    two_people_for_money = models.BooleanField(
        _("two people for money"),
        default=False,
        db_default=False,
        help_text=_("Nobody records a payment, top-up or refund that rests on a figure which they entered themselves."),
    )
    is_demo = models.BooleanField(default=False, editable=False)

    class Meta:
        verbose_name = _("letterhead")
        verbose_name_plural = _("letterhead")
