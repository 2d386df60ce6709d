"""The standing wording of notices, as a sheet pins it."""

import hashlib
import json

from discounts.models import Signer, Wording
from discounts.rules.pinned import PinnedName, PinnedWording


def for_year(year: int) -> Wording:
    return Wording.objects.filter(year__lte=year).first() or Wording.usual(year)


def pinned(year: int, signer_id: int | None = None) -> PinnedWording:
    """With the post of everyone who might sign, unless the signer is known."""
    wording = for_year(year)
    signers = Signer.objects.filter(user=signer_id) if signer_id else Signer.objects.all()
    return {
        "ground": _name(wording.ground_ru, wording.ground_en),
        "contest": _name(wording.contest_ru, wording.contest_en),
        "post": _name(wording.post_ru, wording.post_en),
        "posts": {str(each.user_id): _name(each.post_ru, each.post_en) for each in signers},
    }


def version(wording: PinnedWording) -> str:
    """A page carries it, to show what its reader saw."""
    return hashlib.sha256(json.dumps(wording, sort_keys=True).encode()).hexdigest()[:20]


def _name(russian: str, english: str) -> PinnedName:
    return {"ru": russian, "en": english or russian}
