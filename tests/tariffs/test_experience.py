import csv
import json
import statistics
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import floor, sqrt

import pytest
from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.urls import reverse
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from pytest_django.asserts import assertContains
from scipy.stats import binom, norm

from calculations.services import answers
from calculations.text.language import say
from tariffs.rules.quotes.term import Term
from tariffs.rules.studies.base_rate import QUANTILES, Margins, Statistics
from tariffs.rules.studies.promise import exact_promise, simulated_promise, stated_confidence
from tariffs.selectors.experience import study_book
from tests.support import BASE_RATE
from tests.tariffs.support import claim, contract

WISCONSIN = settings.BASE_DIR.parent / "shared/real/lgpif_policies.csv"
MARGINS = Margins(Decimal("0.95"), Decimal("1.6449"), Decimal(30))
FOUR = ["sum_insured,paid,exposure", "1000,0,1", "2000,100,1", "3000,300,0.5", "2000,0,1.5"]


def run(capsys, folder, rows, *options):
    (folder / "table.csv").write_text("\n".join(rows), "utf-8")
    call_command("experience", folder / "table.csv", *options)
    return json.loads(capsys.readouterr().out)


def payouts_covered(q, n, k):
    """The net premiums in mean payouts, by the spec's formulas in floats."""
    return n * q * (1 + 1.2 * k * sqrt((1 - q) / (n * q)))


def test_a_small_table_by_hand(capsys, tmp_path):
    answer = run(capsys, tmp_path, [*FOUR, "0,500,1", ",0,1"])
    assert [answer[name] for name in ("probability_percent", "mean_payout", "mean_sum_insured")] == [
        "50",
        "200",
        "2000",
    ]
    assert answer["payout_deviation"].startswith("141.421356237309504")  # 100 √2
    assert "2 contracts with a zero or empty sum insured" in answer["warnings"][0]
    assert "Too few claims" in answer["warnings"][1]


def test_russian_headings_one_payout_and_a_total(capsys, tmp_path):
    answer = run(
        capsys,
        tmp_path,
        ["Договор;Страховая сумма;Выплачено", "А;1 000,00;10,50", "Б;1000;0", "В;1000;0", "Итого;3000;0"],
    )
    assert "payout_deviation" not in answer
    assert answer["mean_payout"] == "10.5"
    assert "row of totals" in answer["warnings"][0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["sum_insured,paid", "100,0"], "no payouts"),
        (["sum_insured,paid", "100,5"], "reaches 100%"),
        (["sum_insured,paid,exposure", "100,5,0"], "no exposure"),
        (["sum_insured,paid", "100,5", "100,"], r"Row 3, paid \(B\): a value is required"),
        (["sum_insured,paid", "100,-5"], "Row 2"),
        (["sum_insured,paid,currency", "100,5,RUB", "100,0,USD"], "never mixed"),
        (["sum,loss", "100,5"], "columns were not found"),
    ],
)
def test_refusals_name_their_cause(capsys, tmp_path, rows, message):
    with pytest.raises(CommandError, match=message):
        run(capsys, tmp_path, rows)


@pytest.mark.skipif(not WISCONSIN.exists(), reason="the Wisconsin book is not beside this checkout")
def test_the_wisconsin_book(capsys):
    call_command("experience", WISCONSIN, "--sum-insured=BCcov", "--paid=y", "--confidence=0.95", "--load-percent=30")
    answer = json.loads(capsys.readouterr().out)
    assert (answer["contracts"], answer["with_payout"]) == (5639, 1679)
    assert sum("may have dropped digits" in warning for warning in answer["warnings"]) == 8
    published = {
        "probability_percent": "29.7748",
        "mean_payout": "58060.22",
        "payout_deviation": "419629.09",
        "mean_sum_insured": "37280854.64",
    }
    assert {name: str(Decimal(answer[name]).quantize(Decimal(value))) for name, value in published.items()} == published
    q = 1679 / 5639
    covered = payouts_covered(q, 5639, 1.6449)
    exact, simulated = answer["rate"]["advice"]
    assert f"{100 * binom.cdf(floor(covered), 5639, q):.2f}%" in exact
    # The normal law with the real spread of payouts is a rough, independent guide: about 59%.
    with WISCONSIN.open() as file:
        paid = [float(row["y"]) for row in csv.DictReader(file)]
    rough = norm.cdf((covered - 1679) * 58060.22 / (statistics.pstdev(paid) * sqrt(5639)))
    assert float(simulated.split("is ")[1].partition("%")[0]) == pytest.approx(100 * rough, abs=8)


@hypothesis_settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.integers(1, 99_999), st.integers(1, 200_000), st.sampled_from(list(QUANTILES)))
def test_the_binomial_agrees_with_scipy(thousandths, n, confidence):
    risk = Statistics(Decimal(thousandths) / 1000, Decimal(700), Decimal(9000), n, None)
    promise = exact_promise(risk, Margins(confidence, QUANTILES[confidence], Decimal(30)))
    q = thousandths / 100_000
    assert float(promise.probability) == pytest.approx(
        binom.cdf(floor(payouts_covered(q, n, float(QUANTILES[confidence]))), n, q), abs=1e-9
    )
    needed = max(binom.ppf(float(confidence), n, q) / n - q, 0) * 100 * 700 / 9000
    assert float(promise.loading_needed) == pytest.approx(needed, abs=1e-9)
    assert promise.loading >= promise.loading_needed


def test_the_simulation_is_seeded_and_matches_a_case_that_can_be_counted():
    risk = Statistics(Decimal(2), Decimal(100), Decimal(1000), 200, None)
    payouts, fund = [Decimal(10)] * 9 + [Decimal(910)], 100 * payouts_covered(0.02, 200, 1.6449)
    # The fund of about 791 holds only in a year without a large payout; 79 small ones are out of reach.
    assert 700 < fund < 910
    drawn = simulated_promise(risk, MARGINS, payouts)
    assert abs(drawn.probability - Fraction(998, 1000) ** 200) < 3 * drawn.error
    assert float(drawn.error) == pytest.approx(sqrt(0.67 * 0.33 / 10_000), rel=0.05)
    assert drawn == simulated_promise(risk, MARGINS, payouts[::-1])


def test_a_quantile_given_itself_states_its_confidence():
    assert stated_confidence(Margins(None, Decimal("1.645"), Decimal(0))) == Decimal("0.95")


def test_the_calculator_advises_and_survives_a_huge_n():
    advice = [say(each) for each in answers.calculate(BASE_RATE).advice]
    assert f"{100 * binom.cdf(floor(payouts_covered(0.00287, 1000, 1.6449)), 1000, 0.00287):.2f}%" in advice[0]
    assert "2.87" in advice[1]
    assert "was not made" in say(answers.calculate(BASE_RATE | {"contracts": 10**14}).advice[0])


@pytest.fixture
def portfolio(underwriter, shipped, company):
    """In 2024: three whole years, and 73 days of a fourth. Two contracts have payouts, of 3,000 and 1,000."""
    first, second, _third = (contract(shipped, company, f"C-{serial}") for serial in range(3))
    late = contract(shipped, company, "late", start=date(2024, 10, 20), end=date(2025, 10, 19))
    claim(underwriter, first, "L-1", "1000", "500")
    claim(underwriter, first, "L-2", "1500")
    claim(underwriter, second, "L-3", "1000", status="open", paid_on=date(2025, 2, 1))
    claim(underwriter, late, "next year", "9000", occurred_on=date(2025, 1, 1), paid_on=date(2025, 2, 1))
    claim(underwriter, contract(shipped, company, "dollars", currency="USD"), "L-4", "7000")


def test_a_books_experience_counts_a_contract_once_within_its_period(portfolio, shipped):
    (found,), notes = study_book(shipped, Term(date(2024, 1, 1), date(2024, 12, 31)), "RUB", False)
    assert found.experience.exposure == Fraction(16, 5)
    expected = {
        "probability_percent": "62.5",
        "mean_payout": "2000",
        "mean_sum_insured": "1000000",
        "payout_deviation": "1414.21",
    }
    assert found.actual == {name: Decimal(value) for name, value in expected.items()}
    # To = 0.125, Tp = 1.2 × 0.125 × 1.6449 × √(0.375 / 625) = 0.00604, and the load is 75%.
    assert found.derivation.base_rate == Decimal("0.52")
    assert [say(note).split()[:2] for note in notes] == [["1", "contract"], ["1", "claim"]]


def test_one_step_puts_experience_into_a_draft(client, actuary, portfolio, shipped):
    client.force_login(actuary)
    asked = {"version": shipped.pk, "first": "01.01.2024", "last": "31.12.2024"}
    page = client.get(reverse("tariff-experience"), asked)
    assertContains(page, "Too few claims")
    url = reverse("tariff-experience-draft", args=[shipped.pk])
    assertContains(client.post(url, follow=True), "Tick at least one")
    assert client.post(url, {"risk": "forged"}).status_code == 400
    client.post(url, {"risk": page.context["studies"][0][1], "source": "Own", "period": "2024"})
    draft = shipped.book.versions.get(number=2)
    works = draft.risks.get(code="works")
    assert (works.probability_percent, works.mean_payout, works.payout_deviation, works.contracts) == (
        Decimal("62.5"),
        2000,
        None,
        1000,
    )
    assert draft.risks.get(code="site_equipment").mean_payout == 3_760_000
    assert draft.source == f"{shipped.source}\nOwn: Contract works (2024)."
    assert client.get(reverse("tariff-experience"), asked | {"currency": "USD"}).context["version"] is None
    assert client.get(reverse("tariff-experience"), asked | {"export": "xlsx"}).filename.endswith(".xlsx")
    assertContains(client.get(reverse("tariff-experience"), asked | {"last": "01.01.2199"}), "cannot end after today")


def test_a_file_in_the_browser_alone_and_beside_a_risk(client, actuary, shipped):
    def upload(rows=FOUR, **fields):
        return client.post(
            reverse("tariff-experience-file"), {"file": SimpleUploadedFile("t.csv", "\n".join(rows).encode()), **fields}
        )

    client.force_login(actuary)
    # To = 5, Tp = 1.2 × 5 × 2 × √(0.5 / 2) = 6, and a load of 50% doubles their sum.
    assertContains(upload(quantile="2", load_percent="50"), "<strong>22.00</strong>")
    assertContains(upload(), "a value is required")
    assertContains(upload([*FOUR, "x,1,1"], risk=f"{shipped.pk}:works"), "Row 6")
    beside = upload(risk=f"{shipped.pk}:works")
    assertContains(beside, "Put the ticked risks")
    assertContains(beside, "taken as RUB")
