"""What the impact test and the renewal run say of each contract."""

from collections.abc import Sequence

from django.db import models
from django.utils import translation

from calculations.models.fields import HundredthsField
from calculations.rules.request import ANY
from calculations.rules.text import Name, Shown
from calculations.text.language import say, sentence
from tariffs.models.contracts import Contract


def as_sentences(reasons: Sequence[Shown]) -> str:
    return " ".join(dict.fromkeys(f"{sentence(each).rstrip('.')}." for each in reasons))


def in_both_languages(reasons: Sequence[Shown]) -> dict[str, str]:
    texts = {"reasons_ru": "", "reasons_en": ""}
    for language in ("ru", "en") if reasons else ():
        with translation.override(language):
            texts[f"reasons_{language}"] = as_sentences(reasons)
    return texts


class Repriced(models.Model):
    job = models.ForeignKey("calculations.Job", models.CASCADE, "+")
    before = HundredthsField()
    #: Empty where the book refuses the contract's terms.
    after = HundredthsField(null=True)
    change_percent = HundredthsField(null=True, bounds=ANY)
    reasons_ru = models.TextField()
    reasons_en = models.TextField()

    class Meta:
        abstract = True

    @property
    def reasons(self) -> str:
        return say(Name(self.reasons_ru, self.reasons_en))


class ImpactRow(Repriced):
    contract = models.ForeignKey(Contract, models.CASCADE, "+")
    #: How far the premium moves, up or down; zero if it was refused. It orders the largest movers.
    distance = HundredthsField()

    class Meta:
        indexes = [models.Index(fields=["job", "-distance", "id"])]
        constraints = [models.UniqueConstraint(fields=["job", "contract"], name="one_impact_per_contract")]

    def __str__(self) -> str:
        return str(self.contract)


class Renewal(Repriced):
    #: Empty for one drafted from its contract's page.
    job = models.ForeignKey("calculations.Job", models.CASCADE, "+", null=True)  # type: ignore[assignment]
    contract = models.OneToOneField(Contract, models.CASCADE, related_name="renewal")
    quote = models.OneToOneField("calculations.Calculation", models.PROTECT, related_name="renewal", null=True)
    #: An import or an endorsement has changed the contract since its quote was drafted.
    contract_changed = models.BooleanField(default=False)

    def __str__(self) -> str:
        return str(self.contract)
