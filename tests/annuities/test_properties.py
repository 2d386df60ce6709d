from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from annuities.rules.schedule import Basis, Terms, Timing, payments_after, schedule
from annuities.rules.series import Rate, Series
from tests.annuities.book import naive_payments

seeded = settings(derandomize=True, max_examples=60, deadline=None, database=None)
percents = st.decimals(0, 60, places=2)
days = st.dates(date(2018, 1, 1), date(2027, 1, 1))
terms = st.builds(
    Terms,
    st.decimals("0.01", 10**9, places=2),
    st.just("BYN"),
    st.dates(date(2018, 1, 1), date(2022, 1, 1)),
    st.integers(1, 4),
    st.sampled_from([1, 2, 4, 12]),
    st.decimals(0, 1, places=3),
    st.sampled_from(Timing),
    st.sampled_from(Basis),
)
histories = st.builds(lambda first, later: {date(2017, 1, 1): first} | later, percents, st.dictionaries(days, percents))


def series_of(history, known_through=date(2030, 1, 1)):
    return Series("", tuple(Rate(*rate) for rate in sorted(history.items())), known_through)


@seeded
@given(terms, histories)
def test_with_no_share_of_the_rate_all_payments_are_equal(terms, history):
    (amount,) = {payment.amount for payment in schedule(replace(terms, share=Decimal(0)), series_of(history))}
    assert abs(amount * terms.count - terms.sum) <= Decimal("0.005") * terms.count


@seeded
@given(terms, histories, days, percents)
def test_a_payment_whose_rates_are_known_is_the_same_whenever_it_is_computed(terms, history, then, assumed):
    early = schedule(terms, series_of(history, then).assuming(assumed))
    known = [payment for payment in early if not payment.forecast]
    assert known == schedule(terms, series_of(history))[: len(known)]


@seeded
@given(terms, histories)
def test_going_on_from_any_carried_index_gives_the_next_payment_of_the_schedule(terms, history):
    series = series_of(history)
    payments = schedule(terms, series)
    stepped = [next(payments_after(terms, series, each.number, each.carried_out)) for each in payments[:-1]]
    assert stepped == payments[1:]


@seeded
@given(terms, histories)
def test_the_schedule_agrees_with_a_day_by_day_calculation(terms, history):
    terms = replace(terms, start=terms.start.replace(day=1), timing=Timing.ARREARS, basis=Basis.REFINANCING)
    expected = naive_payments(terms.sum, terms.start, terms.years, terms.payments_per_year, terms.share, history)
    assert [payment.amount for payment in schedule(terms, series_of(history))] == expected


@seeded
@given(histories, days)
def test_a_digest_notices_a_change_on_its_last_day_and_none_after_it(history, day):
    digest = series_of(history).digest(day)
    assert series_of(history | {day: Decimal(99)}).digest(day) != digest
    assert series_of(history | {day + timedelta(1): Decimal(99)}).digest(day) == digest
