"""Keeps a matching of columns that a person corrected, for the next file with the same headings."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence

from calculations.imports.columns import words
from calculations.models.upload import RememberedColumns


def remember(kind: str, headings: Sequence[str], positions: Mapping[str, int]) -> None:
    labels = _labels(headings)
    columns = {name: labels[at] for name, at in positions.items() if at < len(labels)}
    if any(headings):
        RememberedColumns.objects.update_or_create(kind=kind, headings=_digest(labels), defaults={"columns": columns})


def recall(kind: str, headings: Sequence[str]) -> dict[str, int] | None:
    labels = _labels(headings)
    found = RememberedColumns.objects.filter(kind=kind, headings=_digest(labels)).first()
    return {name: labels.index(label) for name, label in found.columns.items()} if found else None


def _labels(headings: Sequence[str]) -> list[str]:
    """Each heading with its number among its namesakes, so that the columns may come in another order."""
    seen: Counter[str] = Counter()
    labels = []
    for heading in map(words, headings):
        seen[heading] += 1
        labels.append(f"{heading}#{seen[heading]}")
    return labels


def _digest(labels: Sequence[str]) -> str:
    return hashlib.sha256("|".join(sorted(labels)).encode()).hexdigest()
