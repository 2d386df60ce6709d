"""Generated books: a planted effect is found, and a book without one stays quiet."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from random import Random

import pytest
from scipy.stats import binomtest

from tariffs.rules.books.book import Corridor
from tariffs.rules.quotes.term import Term
from tariffs.rules.studies.exposure import CoveredLine, Loss, Span
from tariffs.rules.studies.factor_study import Side, Verdict, study_factors
from tariffs.selectors.books import read_book

YEAR = Term(date(2023, 1, 1), date(2023, 12, 31))
DEDUCTIBLE, CLAUSE = "deductible_unconditional", "clause_cargo_50_50"


@pytest.fixture
def book(shipped):
    return read_book(shipped)


def line(number, factors, *costs, risk="works", sum_insured=10**6):
    span = Span(YEAR.start, YEAR.end, Decimal(sum_insured), 1, 365, factors)
    return CoveredLine(number, number, risk, [span], [Loss(YEAR.start, "", Decimal(cost)) for cost in costs])


def generated(book, seed, effect=1.0, count=2500):
    """Claims follow the book's own factors, except that the clause multiplies them by `effect` as well."""
    random = Random(seed)
    for number in range(count):
        factors, chance, size = [], 0.12, random.choice([1, 2, 5])
        if key := random.choice([0, 1, 3, 7]):
            factors.append({"code": DEDUCTIBLE, "key": str(key)})
            chance *= float(book.factors[DEDUCTIBLE].band_for(Decimal(key)).corridor.least)
        if random.random() < 0.3:
            factors.append({"code": CLAUSE})
            chance *= 1.05 * effect
        costs = [round(size * 1000 * random.lognormvariate(0, 0.8))] if random.random() < chance else []
        yield line(number, factors, *costs, sum_insured=size * 10**6)


def test_a_planted_effect_is_found_where_it_was_planted(book):
    (finding,) = study_factors(book, generated(book, 1, effect=2.5, count=6000), YEAR).findings
    assert (finding.factor.code, finding.verdict) == (CLAUSE, Verdict.TOO_LOW)
    assert finding.indicated.holds(Decimal("2.625"))
    assert float(finding.proposal.least) == pytest.approx(2.625, rel=0.2)


def test_books_without_an_effect_stay_quiet(book):
    """The study allows itself a false alarm in one book of twenty."""
    studies = [study_factors(book, generated(book, seed), YEAR) for seed in range(12)]
    assert sum(bool(study.findings) for study in studies) <= 1
    assert all(band.ratio for study in studies for factor in study.factors for band in factor.bands)


def test_equal_claims_give_wilsons_interval(book):
    lines = [line(n, [{"code": CLAUSE}], *[10] * (n < 60)) for n in range(100)]
    lines += [line(100 + n, [], *[10] * (n < 40)) for n in range(200)]
    (band,) = study_factors(book, lines, YEAR).findings
    share = binomtest(60, 100).proportion_ci(0.95, "wilson")
    assert (band.contracts, band.claims, band.actual, band.expected) == (100, 60, 600, 210)
    assert list(map(float, band.indicated)) == pytest.approx(
        [2 * p / (1 - p) for p in (share.low, 0.6, share.high)], 1e-4
    )
    assert band.proposal == Corridor(Decimal(3), Decimal(3))


def test_few_claims_say_so_and_one_large_claim_is_no_finding(book):
    rest = [line(100 + n, [], *[10] * (n < 40)) for n in range(200)]
    few = study_factors(book, [*(line(n, [{"code": CLAUSE}], 10) for n in range(10)), *rest], YEAR)
    assert [band.verdict for band in few.factors[0].bands] == [Verdict.TOO_FEW]
    assert len(few.unused) == len(book.factors) - 1
    lines = [line(n, [{"code": CLAUSE}], *[5000 if n == 0 else 10] * (n < 21)) for n in range(100)]
    assert study_factors(book, [*lines, *rest], YEAR).factors[0].bands[0].verdict is Verdict.UNDECIDED


def test_a_risk_that_is_priced_too_low_is_no_fault_of_its_factors(book):
    lines = [line(n, [{"code": CLAUSE}] * (n % 10 > 0), *[900] * (n < 300)) for n in range(600)]
    lines += [
        line(600 + n, [{"code": CLAUSE}] * (n % 10 == 0), *[9] * (n < 60), risk="site_equipment") for n in range(600)
    ]
    assert study_factors(book, lines, YEAR).findings == []


def test_discounts_and_surcharges_of_one_corridor_are_judged_apart(book):
    factor = book.factors[CLAUSE]
    wide = replace(factor, bands=(replace(factor.bands[0], corridor=Corridor(Decimal("0.5"), Decimal(3))),))
    groups = [([], 200), ([{"code": CLAUSE, "value": "0.5"}], 160), ([{"code": CLAUSE, "value": "2"}], 400)]
    lines = [
        line(1000 * at + n, terms, *[10] * (n < hit)) for at, (terms, hit) in enumerate(groups) for n in range(999)
    ]
    (studied,) = study_factors(replace(book, factors={CLAUSE: wide}), lines, YEAR).factors
    assert [(band.side, band.verdict, band.proposal) for band in studied.bands] == [
        (Side.DISCOUNT, Verdict.TOO_LOW, Corridor(Decimal("0.8"), Decimal(3))),
        (Side.SURCHARGE, Verdict.SUPPORTED, None),
    ]
