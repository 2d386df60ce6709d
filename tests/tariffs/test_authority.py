from decimal import Decimal

import pytest
from django.urls import reverse
from pytest_django.asserts import assertContains, assertNotContains

from calculations.models.selectors import awaiting_approval_by
from calculations.services import answers, approval, drafts
from calculations.services.common import Conflict
from tariffs.models import Limit
from tests.support import approve, submitted
from tests.tariffs.support import another, chosen, quote

HALF_EACH = [{"risk": "works", "sum_insured": "2500000"}, {"risk": "machinery", "sum_insured": "2500000.01"}]
CUT_LINE = [
    {"risk": "works", "sum_insured": "100"},
    {"risk": "machinery", "sum_insured": "1", "factors": [chosen("object", "0.5")]},
]


@pytest.fixture
def junior(approver):
    Limit.objects.create(approver=approver, currency="RUB", sum_insured=5_000_000, cut_percent=30)
    return approver


@pytest.mark.parametrize(
    ("request_", "reason"),
    [
        (quote("5000000", chosen("object", "0.7")), None),
        (quote("5000000.01"), "over the limit"),
        (quote(lines=HALF_EACH), "over the limit"),
        (quote("1000", chosen("object", "0.6999")), "by 30.01%"),
        (quote("1000", chosen("object", "0.7"), {"code": "deductible_unconditional", "key": "1"}), "by 33.5%"),
        (quote(lines=CUT_LINE), "by 50%"),
        (quote("1000", chosen("object", "0.5"), end="2026-12-31"), "by 50%"),
        (quote("1000", chosen("object", "0.7"), end="2024-01-31"), None),
        (quote(currency="USD", currency_factor="1"), "no limit is set in USD"),
    ],
)
def test_limits_either_side_of_their_edges(underwriter, junior, company, request_, reason):
    objections = approval.objections(junior, submitted(underwriter, company, request_))
    assert [reason in each for each in objections] == ([True] if reason else [])


def test_a_quote_beyond_one_approver_goes_to_another(client, underwriter, junior, company, organisation):
    large = submitted(underwriter, company, quote("6000000"))
    client.force_login(underwriter)
    assertContains(client.get(large.get_absolute_url()), "Nobody has the authority")
    assert list(awaiting_approval_by(junior)) == [large]

    senior = another("approver", "senior")
    assertContains(client.get(large.get_absolute_url()), "<strong>senior</strong>")
    assert (list(awaiting_approval_by(junior)), list(awaiting_approval_by(senior))) == ([], [large])
    with pytest.raises(Conflict, match="beyond your authority"):
        approve(junior, large)
    assert approve(senior, large).number


def test_an_administrator_sets_one_limit_per_currency(client, administrator, approver):
    client.force_login(administrator)
    limit = {"approver": approver.pk, "currency": "RUB", "sum_insured": "1 000 000,50"}
    client.post(reverse("tariff-limit-new"), limit)
    assertContains(client.post(reverse("tariff-limit-new"), limit), "already exists")
    assert Limit.objects.get().sum_insured == Decimal("1000000.50")


def test_the_approver_sees_what_is_unusual(client, underwriter, approver, company):
    client.force_login(approver)
    odd = submitted(underwriter, company, quote("1352000000", chosen("object", "0.43"), end="2025-02-28"))
    page = client.get(odd.get_absolute_url())
    for remark in (
        "by 57.0%",
        "at the edge of its range",
        "over a year: 14 months",
        "10.0 × the mean",
        "before the quote was prepared",
    ):
        assertContains(page, remark)
    usual = submitted(underwriter, company, quote(start="2190-01-01", end="2190-12-31"))
    assertContains(client.get(usual.get_absolute_url()), "Nothing stands out")


@pytest.mark.django_db
def test_the_waterfall_joins_the_base_rate_to_the_contract_rate():
    lines = [
        {"risk": "works", "sum_insured": "300"},
        {"risk": "machinery", "sum_insured": "100", "factors": [chosen("object", "2")]},
    ]
    (chart,) = answers.calculate(quote(lines=lines, end="2025-12-31")).worksheet.charts
    # (3 × 0.10 + 1.10) / 4 = 0.35; two years double it; (3 × 0.20 + 4.40) / 4 = 1.25.
    steps = [("0", "0.35"), ("0.35", "0.7"), ("0.7", "1.25"), ("0", "1.25")]
    assert [(bar.start, bar.value) for bar in chart.bars] == [tuple(map(Decimal, step)) for step in steps]


def test_two_deductibles_are_compared(client, underwriter, company):
    one, two = (
        drafts.create(
            underwriter, quote("1000000", {"code": "deductible_unconditional", "key": key}), {"policyholder": company}
        )
        for key in ("1", "2")
    )
    client.force_login(underwriter)
    own = client.get(one.get_absolute_url())
    assertContains(own, f'name="quote" value="{two.pk}"')
    ((_factor, ladder),) = own.context["panels"][1].context["ladders"]
    # The book's table 4: 0.95 up to 1%, and 0.93 up to 2%.
    assert [premium for *_rest, premium in ladder[:2]] == [950, 930]
    page = client.get(reverse("tariff-variants"), {"quote": [one.pk, two.pk, "x"]})
    differing = {row["label"] for _section, rows in page.context["sections"] for row in rows if row["differs"]}
    assert differing == {"Unconditional deductible", "Contract factor", "Contract rate", "Premium"}
    assertNotContains(page, "Open a quote")


def test_a_variant_of_the_same_object_is_the_first_to_compare_with(client, underwriter, company):
    one, same, other, unnamed = (
        drafts.create(underwriter, quote(object=name), {"policyholder": company})
        for name in ("Дом", "Дом", "Мост", None)
    )
    client.force_login(underwriter)
    assert client.get(one.get_absolute_url()).context["panels"][1].context["siblings"] == [same, unnamed, other]


def test_a_factor_of_the_second_variant_alone_is_compared_before_the_premium(client, underwriter):
    own = [{"risk": "works", "sum_insured": "1000000", "factors": [{"code": "deductible_unconditional", "key": "1"}]}]
    ids = [drafts.create(underwriter, request, {}).pk for request in (quote(), quote(lines=own))]
    client.force_login(underwriter)
    rows = dict(client.get(reverse("tariff-variants"), {"quote": ids}).context["sections"])["Contract works"]
    assert [row["label"] for row in rows] == ["Base rate", "Unconditional deductible", "Contract rate", "Premium"]
    assert rows[1]["cells"] == ["—", "0.95 · 1% of the sum insured (over 0, up to 1)"]
