"""What a notice says besides its figures, and when it went out."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from calculations.models.roles import display_name
from calculations.text.language import say
from discounts.models.reference import year_field


class Wording(models.Model):
    """The standing paragraphs of notices. Until an administrator stores some, they are the usual ones."""

    year = year_field(unique=True, help_text=_("For the tariffs of this year and later ones."))
    ground_ru = models.TextField(
        _("legal ground in Russian"), max_length=1000, help_text=_("The notice adds the edition of the order to it.")
    )
    ground_en = models.TextField(_("legal ground in English"), max_length=1000, blank=True)
    contest_ru = models.TextField(_("how to contest, in Russian"), max_length=2000)
    contest_en = models.TextField(_("how to contest, in English"), max_length=2000, blank=True)
    post_ru = models.CharField(
        _("post in Russian"), max_length=200, help_text=_("For an approver whose own post is not recorded.")
    )
    post_en = models.CharField(_("post in English"), max_length=200, blank=True)

    class Meta:
        ordering = ["-year"]
        verbose_name = _("wording of notices")
        verbose_name_plural = _("wordings of notices")

    def __str__(self) -> str:
        return str(self.year)

    @classmethod
    def usual(cls, year: int) -> "Wording":
        return cls(
            year=year,
            ground_ru="Решение принято на основании статьи 22 Федерального закона от 24.07.1998 № 125-ФЗ и Правил, "
            "утверждённых постановлением Правительства РФ от 30.05.2012 № 524.",
            ground_en="The decision is made under article 22 of federal law 125-ФЗ of 24 July 1998 and the rules "
            "approved by Government decree 524 of 30 May 2012.",
            contest_ru="Если вы не согласны с решением, его можно обжаловать в вышестоящий орган страховщика или в "
            "арбитражный суд. Заявление в суд подаётся в течение трёх месяцев со дня, когда вы узнали о решении "
            "(часть 4 статьи 198 АПК РФ).",
            contest_en="If you disagree, you may contest the decision before the insurer's higher body or a commercial "
            "court. Apply to the court within three months of the day you learned of the decision (article 198, "
            "part 4, of the Commercial Procedure Code).",
            post_ru="Уполномоченное должностное лицо",
            post_en="Authorised officer",
        )


class Signer(models.Model):
    """The post that notices print beside one approver's name."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("Approver"))
    post_ru = models.CharField(_("post in Russian"), max_length=200)
    post_en = models.CharField(_("post in English"), max_length=200, blank=True)

    class Meta:
        verbose_name = _("signer's post")
        verbose_name_plural = _("signers' posts")

    def __str__(self) -> str:
        return display_name(self.user)


class Dispatch(models.Model):
    """A signed decision or refusal went to its employer."""

    class Method(models.TextChoices):
        POST = "post", _("Registered letter")
        ELECTRONIC = "electronic", _("Electronic exchange")
        BY_HAND = "by_hand", _("Handed over against a signature")

    sheet = models.OneToOneField("calculations.Calculation", models.PROTECT, related_name="dispatch")
    sent_on = models.DateField(_("date of dispatch"))
    method = models.CharField(_("way of dispatch"), max_length=10, choices=Method)
    reference = models.CharField(_("outgoing or tracking number"), max_length=100, blank=True)
    #: For a sheet that lost its force after it went out.
    told_on = models.DateField(_("employer told that it is no longer in force"), null=True)
    recorded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+")

    class Meta:
        verbose_name = _("dispatch of a notice")
        verbose_name_plural = _("dispatches of notices")

    def __str__(self) -> str:
        return ", ".join(filter(None, [say(self.sent_on), self.get_method_display(), self.reference]))
