import json
from decimal import ROUND_HALF_UP, Decimal

import pytest
from django.utils import translation

from calculations.services import answers
from tests.reference import CASES, refused_fields


def shaped_like(expected, actual, rounded):
    """The part of an answer that a case speaks of, in the case's own form."""
    if isinstance(expected, dict):
        return {name: shaped_like(value, actual[name], rounded) for name, value in expected.items()}
    if isinstance(expected, list):
        return [shaped_like(*pair, rounded) for pair in zip(expected, actual, strict=True)]
    if rounded and isinstance(actual, str):
        return format(Decimal(actual).quantize(Decimal(expected), ROUND_HALF_UP), "f")
    return actual


@pytest.mark.django_db
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['input']['kind']}: {case['name']}")
def test_reference_case(case):
    with translation.override("ru"):
        answer = answers.answer(json.dumps(case["input"]).encode())
    if "refused" in case:
        assert case["refused"] in {field.split(".")[0] for field in refused_fields(answer)}
        return
    assert answer["steps"]
    assert shaped_like(case["exact"], answer, rounded=False) == case["exact"]
    assert shaped_like(case.get("rounded", {}), answer, rounded=True) == case.get("rounded", {})
