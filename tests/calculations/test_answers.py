import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.services import answers
from tests.reference import CASES, ask, refused_fields

pytestmark = pytest.mark.django_db

ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | st.dates().map(str),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["a", "code", "risk", "from"]), inner),
    max_leaves=4,
)


@pytest.mark.parametrize("body", [b"{", b"[]", b"\xff", b"[" * 100_000, b" " * 2_000_001], ids=range(5))
def test_a_malformed_request_is_refused(body):
    assert refused_fields(answers.answer(body)) == {""}


@pytest.mark.parametrize("literal", ["NaN", "Infinity", "1e999", "1e-999", "1e99999999999999999999", '""', "null"])
def test_an_unreal_or_blank_number_is_refused_by_name(literal):
    answer = answers.answer(f'{{"kind": "annuity", "payout": "lump_sum", "sum": {literal}}}'.encode())
    assert refused_fields(answer) == {"sum"}


def test_a_json_number_is_read_exactly():
    answer = answers.answer(b'{"kind": "annuity", "payout": "lump_sum", "sum": 999999999999999.99}')
    assert answer["total"] == "999999999999999.99"


def test_a_10_000_line_quote_gets_one_error():
    (error,) = ask("quote", lines=[{"risk": "works", "sum_insured": "1"}] * 10_000)["errors"]
    assert error["field"] == "lines"


def test_every_fault_is_reported_at_once():
    answer = ask("quote", end="2020-01-01", colour="red", lines=[{"risk": "moon", "sum_insured": "-1", "size": 1}])
    assert refused_fields(answer) == {"end", "colour", "lines.0.risk", "lines.0.sum_insured", "lines.0.size"}


@settings(derandomize=True, database=None, deadline=None, max_examples=400)
@given(st.sampled_from(CASES), st.data())
def test_any_value_in_any_field_gets_an_answer_or_a_refusal(case, data):
    field = data.draw(st.sampled_from(sorted(case["input"])))
    answer = answers.answer(json.dumps(case["input"] | {field: data.draw(ANY_JSON)}).encode())
    assert answer.get("errors") or answer["steps"]
