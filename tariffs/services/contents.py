"""Writes a draft's rows from a version's contents."""

from django.utils.translation import gettext as _

from calculations.services.common import Conflict
from tariffs.models import BookVersion, Factor
from tariffs.rules.books.stored import Contents
from tariffs.selectors.contents import BANDS, FACTORS, TABLES


def fill(version: BookVersion, contents: Contents) -> None:
    if BookVersion.objects.filter(pk=version.pk, approved_at__isnull=False).exists():
        raise Conflict(_("An approved version cannot be changed. Copy it into a new draft."))
    factors: dict[str, Factor] = {}
    for section in TABLES:
        rows = section.rows(contents)
        owned = [
            row | ({"factor": factors[row["factor"]]} if section is BANDS else {"version": version}) for row in rows
        ]
        made = section.model.objects.bulk_create(section.model(**row) for row in owned)
        if section is FACTORS:
            factors = {factor.code: factor for factor in made}
