"""Finds the stored record whose number a spreadsheet has restyled: 123 for 000123, or 1 for 1.0."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import cached_property

from django.apps import apps
from django.db.models import Q

from calculations.db.bulk import among

_NUMERIC = re.compile(r"0*(\d+)(?:[.,]0+)?", re.ASCII)


def bare(key: str) -> str:
    """What is left of a key that a spreadsheet took for a number."""
    found = _NUMERIC.fullmatch(key)
    return found[1] if found else key


def stored_twin(key: str, stored: Collection[str]) -> str:
    """The key itself, unless it is not stored and exactly one other spelling of it is."""
    twins = [] if key in stored else [each for each in stored if bare(each) == bare(key)]
    return twins[0] if len(twins) == 1 else key


class StoredKeys:
    def __init__(self, field: str) -> None:
        """`field` is like `discounts.Case.case_number`."""
        model, _, self._field = field.rpartition(".")
        self._keys = apps.get_model(model)._default_manager.values_list(self._field, flat=True)

    @cached_property
    def _styled(self) -> dict[str, list[str]]:
        tests = {"startswith": ["0"], "endswith": [".0", ",0", ".00", ",00"]}
        styled = Q(*((f"{self._field}__{test}", end) for test, ends in tests.items() for end in ends), _connector=Q.OR)
        found = defaultdict(list)
        for key in self._keys.filter(styled).iterator():
            found[bare(key)].append(key)
        return found

    def twins(self, keys: Iterable[str]) -> dict[str, str]:
        """For each key that is stored only under another spelling, that spelling."""
        numeric = {key for key in keys if _NUMERIC.fullmatch(key)}
        stored = set(self._keys.filter(**{f"{self._field}__in": among(numeric | set(map(bare, numeric)))}))
        spellings = {
            key: stored_twin(key, {*self._styled.get(bare(key), ()), *stored.intersection([bare(key)])})
            for key in numeric - stored
        }
        return {key: twin for key, twin in spellings.items() if twin != key}
