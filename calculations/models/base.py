from django.db import models
from django.utils.translation import gettext_lazy as _

from calculations.rules.text import Name
from calculations.text.language import say


class Named(models.Model):
    """Reference data named in both languages. Where the English is empty, the Russian stands in."""

    name_ru = models.CharField(_("name in Russian"), max_length=300)
    name_en = models.CharField(_("name in English"), max_length=300, blank=True)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return say(self.name)

    @property
    def name(self) -> Name:
        return Name(self.name_ru, self.name_en)


#: An entry of money that is neither a reversal nor reversed. Asked for `reverses=None`, SQLite would take that
#: column's unique index for a way to one row, and so read every entry once for each contract or agreement.
STANDS = ~models.Q(reverses__isnull=False) & models.Q(reversal=None)
