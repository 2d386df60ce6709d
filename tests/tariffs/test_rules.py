from datetime import date
from decimal import Decimal

import pytest

from calculations.operations.installation import shipped_rows
from calculations.rules.exact import round_half_up
from tariffs.plugin.reference import DATA
from tariffs.rules.quotes.term import Term
from tariffs.selectors import book_in_force
from tests.reference import ask, refused_fields

pytestmark = pytest.mark.django_db

PRINTED = {
    "printed_basic": "basic_net_rate",
    "printed_loading": "risk_loading",
    "printed_net": "net_rate",
    "printed_gross": "gross_rate",
}
WORKS = {"risk": "works", "sum_insured": "1000000"}


def test_the_stored_books_reproduce_all_112_printed_figures():
    printed, derived = [], []
    for row in shipped_rows(DATA / "risks.csv"):
        derivation = book_in_force(row["product"], date(2021, 3, 1)).risks[row["code"]].derivation
        for column, name in PRINTED.items():
            if row[column]:
                printed.append(Decimal(row[column]))
                derived.append(round_half_up(getattr(derivation, name), len(row[column].partition(".")[2])))
    assert len(printed) == 112
    assert derived == printed


@pytest.mark.parametrize(
    ("start", "end", "months"),
    [
        (date(2026, 1, 31), date(2026, 2, 28), 1),
        (date(2026, 1, 31), date(2026, 3, 1), 2),
        (date(2026, 1, 28), date(2026, 2, 27), 1),
        (date(2026, 1, 28), date(2026, 2, 28), 2),
        (date(2026, 3, 1), date(2026, 3, 1), 1),
    ],
)
def test_a_part_month_counts_as_whole(start, end, months):
    assert Term(start, end).months == months


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"factors": [{"code": "clause_de4"}, {"code": "clause_leg3"}]}, "overlap"),
        ({"factors": [{"code": "clause_113"}, {"code": "clause_220"}]}, "overlap"),
        ({"factors": [{"code": "clause_003"}], "lines": [WORKS | {"factors": [{"code": "clause_004"}]}]}, "overlap"),
        ({"lines": [WORKS, WORKS]}, "more than once"),
        ({"factors": [{"code": "deductible_conditional", "key": "51", "value": "0.7"}]}, "above 50"),
        ({"lines": [WORKS | {"sum_insured": "1"}]}, "is zero"),
        ({"end": "2029-02-28", "currency": "USD", "currency_factor": "0.5"}, "one-year minimum"),
        (
            {"product": "cards", "lines": [WORKS | {"risk": "skimming"}], "factors": [{"code": "health", "value": 1}]},
            "not meant for",
        ),
    ],
)
def test_warnings(changes, warning):
    (given,) = ask("quote", **changes)["warnings"]
    assert warning in given


def test_a_base_rate_above_100_is_a_warning():
    (warning,) = ask("tariff", probability_percent="90", mean_payout="135200000")["warnings"]
    assert "above the whole sum insured" in warning


@pytest.mark.parametrize("own", ["deductible_conditional", "deductible_unconditional"])
def test_a_line_cannot_repeat_or_contradict_the_contracts_factor(own):
    line = WORKS | {"factors": [{"code": own, "key": 1}]}
    answer = ask("quote", factors=[{"code": "deductible_conditional", "key": 1}], lines=[line])
    assert refused_fields(answer) == {"factors.0.code", "lines.0.factors.0.code"}


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"start": "2021-02-28"}, "start"),
        ({"currency_factor": "1"}, "currency_factor"),
        ({"lines": []}, "lines"),
        ({"factors": [{"code": "storeys", "key": "4.5", "value": "1.08"}]}, "factors.0.key"),
        ({"factors": [{"code": "deductible_conditional", "key": 0}]}, "factors.0.key"),
        ({"factors": [{"code": "clause_001", "value": "1.06"}]}, "factors.0.value"),
    ],
)
def test_refusals(changes, field):
    assert refused_fields(ask("quote", **changes)) == {field}


def test_a_reading_is_printed_only_when_relied_on():
    reading = "A part month counts as a whole one."
    assert reading in ask("quote", end="2026-05-01")["readings"]
    assert reading not in ask("quote", end="2026-04-30")["readings"]
