"""Endorsements and terminations as JSON requests. The works cost 0.10% a year, so 365,000 costs a rouble a day."""

import json
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from calculations.services import answers
from tariffs.rules.cover.pricing import price_history
from tariffs.rules.cover.termination import kept_by_line
from tariffs.selectors.books import book_in_force
from tests.tariffs.support import chosen, line

START = date(2027, 1, 1)
CONTRACT = {"product": "construction", "start": "2027-01-01", "end": "2027-12-31", "lines": [line("365000")]}
quick = settings(max_examples=25, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))


def ask(**request):
    return answers.answer(json.dumps(request).encode())


def endorse(*changes, **contract):
    return ask(kind="endorsement", contract=CONTRACT | contract, changes=list(changes))


def terminate(**request):
    usual = {"contract": CONTRACT, "terminated_on": "2027-04-11", "reason": "risk_ceased", "paid": "365"}
    return ask(kind="termination", **usual | request)


def change(effective, *lines, **rest):
    return {"effective": effective, "lines": list(lines), **rest}


def test_an_ended_line_is_forgotten_but_keeps_what_it_earned(db):
    grouped = [line("365000"), line("36500", "machinery", count=3)]
    ended, again = change("2027-01-11", line("0", "machinery")), change("2027-12-22", line("36500", "machinery"))
    # 1.10 a day for each unit: three units for ten days, and then one for ten.
    assert endorse(ended, again, lines=grouped)["lines"] == [
        {"risk": "works", "premium": "365.00"},
        {"risk": "machinery", "premium": "44.00"},
    ]


def test_an_ordinal_says_which_of_two_lines_changes(db):
    twice = [line("365000"), line("365000")]
    second = endorse(change("2027-12-22", line("730000", ordinal=2)), lines=twice)
    assert [each["premium"] for each in second["lines"]] == ["365.00", "375.00"]
    assert "change is to its first line" in endorse(change("2027-12-22", line("730000")), lines=twice)["warnings"][0]


def test_a_deductible_in_money_finds_its_band_again_when_the_sum_changes(db):
    own = [line("365000", factors=[{"code": "deductible_unconditional", "amount": "7300"}])]
    # From 2% at 0.93 to 1% at 0.95.
    assert endorse(change("2027-01-01", line("730000")), lines=own)["change"] == "354.05"


@pytest.mark.parametrize(
    ("changes", "contract", "fields"),
    [
        ([], {}, ["changes"]),
        ([change("2027-05-03", line("0", "machinery"))], {}, ["changes.0.lines.0.sum_insured"]),
        ([change("2027-05-03", line("1", ordinal=3))], {}, ["changes.0.lines.0.ordinal"]),
        ([change("2027-05-03", line("1"), line("2"))], {}, ["changes.0.lines.1.risk"]),
        ([change("2027-05-03", line("1", "cargo"))], {}, ["changes.0.lines.0.risk"]),
        ([change("2027-05-03", factors=[{"code": "none"}])], {}, ["changes.0.factors.0.code"]),
        ([change("2027-05-03", drop_factors="object")], {}, ["changes.0.drop_factors"]),
        ([change("2027-05-03", drop_factors=[1])], {}, ["changes.0.drop_factors"]),
        ([change("2028-01-05"), change("2027-05-03", end="2028-06-30")], {}, ["changes.0.effective"]),
        ([change("2027-05-03", end="2028-06-30"), change("2027-02-01", end="2028-03-31")], {}, ["changes.1.end"]),
        ([change("soon", colour=1)], {"colour": 1}, ["contract.colour", "changes.0.effective", "changes.0.colour"]),
        (
            [change("2027-01-01", factors=[chosen("object", "1")])],
            {"factors": [chosen("object", "99")]},
            ["contract.factors.0.value"],
        ),
    ],
)
def test_a_faulty_endorsement_names_its_field(db, changes, contract, fields):
    assert [error["field"] for error in endorse(*changes, **contract)["errors"]] == fields


@pytest.mark.parametrize(
    ("request_", "field"),
    [
        ({"payouts": "0"}, "payouts"),
        ({"reason": "agreement", "expenses_percent": "100.01"}, "expenses_percent"),
        ({"reason": "cooling_off"}, "concluded_on"),
        ({"reason": "cooling_off", "concluded_on": "2027-04-12"}, "terminated_on"),
        ({"paid": "-1"}, "paid"),
        ({"changes": [change("2028-01-01")]}, "changes.0.effective"),
        ({"contract": []}, "contract"),
    ],
)
def test_a_faulty_termination_names_its_field(db, request_, field):
    assert [error["field"] for error in terminate(**request_)["errors"]] == [field]


@pytest.mark.parametrize(
    ("changed", "contract", "warning"),
    [
        (change("2027-05-03", line("730000")), {}, None),
        (change("2027-05-03", line("182500")), {}, None),
        (change("2027-12-01", end="2028-06-30"), {}, None),
        (change("2027-05-03", line("366000"), factors=[chosen("object", "0.6")]), {}, "a higher sum insured returns"),
        # Four months cost 0.86 and two 0.84: 7.30 for 61 days.
        (change("2027-02-01", end="2027-04-30"), {"end": "2027-02-28"}, "7.30: under half of the 61.00"),
        # Two months cost 0.84 of a year: 306.60 for 59 days.
        (change("2027-01-01", line("730000")), {"end": "2027-02-28"}, "306.60: over twice the 59.00"),
    ],
)
def test_odd_money_is_warned_of(db, changed, contract, warning):
    assert [warning in each for each in endorse(changed, **contract)["warnings"]] == [True] * bool(warning)


def test_a_termination_is_compared_with_the_short_term_scale(db):
    assert "keeps 100.00: less than the 313.90" in terminate()["warnings"][0]
    assert terminate(reason="refusal")["warnings"] == []
    assert terminate(terminated_on="2027-01-01")["warnings"] == []
    assert "has claims" in terminate(reason="agreement", payouts="1")["warnings"][0]


@pytest.mark.parametrize(
    ("paid", "kept", "refund"), [("50", "100.00", "0.00"), ("200", "200.00", "0.00"), ("400", "365.00", "35.00")]
)
def test_payouts_are_kept_only_out_of_the_refund_and_within_the_premium(db, paid, kept, refund):
    answer = terminate(reason="agreement", payouts="9000", paid=paid)
    assert (answer["kept"], answer["refund"]) == (kept, refund)


def day(offset):
    return (START + timedelta(days=offset)).isoformat()


sums = st.integers(1, 10**11).map(lambda kopecks: f"{Decimal(kopecks) / 100:f}")
parts = st.one_of(
    st.builds(lambda amount, risk: {"lines": [line(amount, risk)]}, sums, st.sampled_from(["works", "machinery"])),
    st.builds(lambda amount, count: {"lines": [line(amount, count=count)]}, sums, st.integers(1, 999)),
    st.builds(lambda value: {"factors": [chosen("object", value)]}, st.sampled_from(["0.55", "1", "1.37"])),
)


@st.composite
def histories(draw):
    """Changes on different days, one of which may extend the term."""
    offsets = draw(st.lists(st.integers(0, 364), min_size=1, max_size=5, unique=True))
    changes = [{"effective": day(offset), **draw(parts)} for offset in offsets]
    if extra := draw(st.sampled_from([0, 0, 17, 200])):
        changes[0]["end"] = day(364 + extra)
    return changes


@quick
@given(histories())
def test_the_charges_add_up_to_the_premium(db, changes):
    steps = [endorse(*changes[:count]) for count in range(1, len(changes) + 1)]
    assert 365 + sum(Decimal(step["change"]) for step in steps) == Decimal(steps[-1]["premium"])
    assert sum(Decimal(each["premium"]) for each in steps[-1]["lines"]) == Decimal(steps[-1]["premium"])


@quick
@given(st.integers(0, 364), sums, sums)
def test_a_change_undone_on_its_day_costs_nothing(db, offset, first, other):
    done = change(day(offset), line(other), line(other, "machinery"), factors=[chosen("object", "1.37")])
    undone = change(day(offset), line(first), line("0", "machinery"), drop_factors=["object"])
    alone = ask(kind="quote", **CONTRACT | {"lines": [line(first)]})
    assert endorse(done, undone, lines=[line(first)])["premium"] == alone["premium"]


@quick
@given(histories().flatmap(lambda changes: st.tuples(st.just(changes), st.permutations(changes))))
def test_the_order_of_entry_does_not_alter_the_total(db, orders):
    assert endorse(*orders[0])["premium"] == endorse(*orders[1])["premium"]


@quick
@given(histories(), st.integers(-5, 364), st.fractions(0, 1))
def test_earned_premium_never_falls_and_ends_at_the_premium(db, changes, offset, share):
    first = {"start": day(0), "end": day(364), "currency": "RUB", "terms": {}, "premiums": ["365.00"]}
    priced = price_history(book_in_force("construction", START), first | {"lines": CONTRACT["lines"]}, changes)
    earned = [priced.earned_before(START + timedelta(days=passed)) for passed in range(0, priced.term.days, 7)]
    earned.append(priced.earned_before(priced.term.end + timedelta(days=1)))
    assert (earned[0], earned[-1]) == (0, Decimal(endorse(*changes)["premium"]))
    assert earned == sorted(earned)

    ended = START + timedelta(days=offset)
    so_far = priced.earned_before(ended)
    kept = so_far + priced.money(Fraction(priced.premium - so_far) * share)
    by_line = kept_by_line(priced, ended, kept)
    assert sum(by_line.values()) == kept
    assert all(priced.earned_by_line(ended)[key] <= by_line[key] <= priced.premiums[key] for key in by_line)
