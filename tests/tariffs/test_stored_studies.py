"""The studies on stored contracts: changes, units, reserves, triangles, a client's record and findings."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from django.urls import reverse
from django.utils import timezone
from pytest_django.asserts import assertContains, assertNotContains

from calculations.jobs.running import work_through
from calculations.models import Job
from calculations.services import approval, drafts
from calculations.text.language import say
from policyholders.models import Policyholder
from tariffs.jobs.impact import start_impact
from tariffs.models import Band, BookVersion, Claim, ClaimPayment, ContractLine, ImpactRow
from tariffs.models.claims import ClaimReserve
from tariffs.rules.quotes.term import Term
from tariffs.rules.studies.exposure import Measure
from tariffs.selectors.books import frozen_book
from tariffs.selectors.client_records import client_record
from tariffs.selectors.experience import study_book
from tariffs.services import changes, contracts
from tests.support import approve
from tests.tariffs.support import contract, quote

Y2023 = Term(date(2023, 1, 1), date(2023, 12, 31))
IN_2023 = {"start": Y2023.start, "end": Y2023.end}
CLAUSE = "clause_cargo_50_50"


def loss(owner, *payouts, on=date(2023, 2, 1), **fields):
    """Each payout is an amount, or an amount and its day."""
    number = f"L-{Claim.objects.count()}"
    made = Claim.objects.create(
        line=owner.lines.first(), number=number, occurred_on=on, **{"status": "settled"} | fields
    )
    for serial, payout in enumerate(payouts):
        amount, day = payout if isinstance(payout, tuple) else (payout, on)
        ClaimPayment.objects.create(claim=made, number=str(serial), paid_on=day, amount=amount)
    return made


def works(version, period=Y2023, **options):
    studies, notes = study_book(version, period, "RUB", False, **options)
    return studies[0].experience, " ".join(map(say, notes)).replace("\xa0", " ")


@pytest.fixture
def change(unsigned, underwriter, approver):
    return lambda owner, **request: approve(approver, changes.propose(underwriter, owner, request))


def raised(sum_insured, effective="2023-10-20"):
    """From 20 October, 73 days are left: a fifth of the year."""
    lines = [{"risk": "works", "sum_insured": sum_insured}]
    return {"kind": "endorsement", "changes": [{"effective": effective, "lines": lines}]}


def test_experience_reads_the_cover_of_each_day(change, approver, shipped, company):
    owner = contract(shipped, company, "C", **IN_2023)
    sheet = change(owner, **raised("6000000"))
    whole, _notes = works(shipped)
    assert (whole.contracts, whole.exposure, whole.sums_insured) == (1, 1, 2_000_000)
    early, _notes = works(shipped, Term(Y2023.start, date(2023, 3, 14)))
    assert (early.exposure, early.sums_insured) == (Fraction(1, 5), 1_000_000)
    approval.withdraw(approver, sheet, "A mistake")
    assert works(shipped)[0].sums_insured == 1_000_000


def test_a_termination_cuts_exposure_and_an_annulment_removes_it(change, approver, shipped, company):
    ended, annulled = (contract(shipped, company, number) for number in "AB")
    change(ended, kind="termination", terminated_on="2024-07-02", reason="risk_ceased")
    contracts.annul(approver, annulled, "Entered twice")
    found, _notes = works(shipped, Term(date(2024, 1, 1), date(2024, 12, 31)))
    assert (found.contracts, found.exposure) == (1, Fraction(183, 366))


def test_the_impact_test_prices_the_cover_of_its_day(change, actuary, shipped, draft, company):
    """The base rate goes from 0.10 to 0.051: Tn is 0.02545, and the load falls from 75% to 50%."""
    owner, group = (
        contract(shipped, company, number, premium, **IN_2023) for number, premium in (("C", 1000), ("G", 7000))
    )
    group.lines.update(count=7)
    change(owner, **raised("6000000"))
    change(owner, kind="termination", terminated_on="2023-12-01", reason="risk_ceased")
    BookVersion.objects.filter(pk=draft.pk).update(load_percent=50)

    def tested(month):
        work_through(job := start_impact(actuary, draft, date(2023, month, 15)))
        return {row.contract.number: (row.before, row.after) for row in ImpactRow.objects.filter(job=job)}

    assert tested(6) == {"C": (1000, 510), "G": (7000, 3570)}
    assert tested(11)["C"] == (6000, 3060)
    assert "C" not in tested(12)


def test_units_count_as_contracts_and_each_is_hit_once(shipped, company):
    group = contract(shipped, company, "G", **IN_2023)
    group.lines.update(count=99, sum_insured=100)
    for unit, amount in (("card 1", 10), ("Card 1", 5), ("", 7), ("", 8)):
        loss(group, amount, unit=unit)
    twice = contract(shipped, company, "T", **IN_2023)
    ContractLine.objects.create(contract=twice, risk="works", ordinal=2, sum_insured=100, premium=1)
    found, _notes = works(shipped)
    assert (found.contracts, found.exposure, sorted(found.payouts)) == (100, 100, [7, 8, 15])
    assert found.observed()["mean_sum_insured"] == (99 * 100 + 1_000_100) / 100


def test_incurred_adds_the_reserve_and_takes_off_recoveries(shipped, company):
    unpaid = loss(contract(shipped, company, "A", **IN_2023), status="open")
    ClaimReserve.objects.create(claim=unpaid, set_on=date(2023, 3, 1), amount=900, expected=900)
    repaid = loss(contract(shipped, company, "B", **IN_2023), 500)
    ClaimPayment.objects.create(claim=repaid, kind="recovery", number="r", paid_on=date(2023, 4, 1), amount=200)
    assert works(shipped)[0].payouts == [500]
    found, notes = works(shipped, measure=Measure.INCURRED)
    assert found.payouts == [900, 300]
    assert "counts with its reserve" in notes


@pytest.fixture
def developing(shipped, company, monkeypatch):
    """By year, the triangle is 100, 150, 165; 110, 170; 120. Nothing is paid within a loss's own quarter."""
    monkeypatch.setattr(timezone, "localdate", lambda value=None: date(2023, 12, 31))
    for year, amounts in ((2021, (100, 50, 15)), (2022, (110, 60)), (2023, (120,))):
        owner = contract(shipped, company, f"C-{year}", start=date(year, 1, 1), end=date(year, 12, 31))
        loss(owner, *((amount, date(year + age, 12, 31)) for age, amount in enumerate(amounts)), on=date(year, 2, 1))


def test_young_periods_are_carried_to_their_ultimate_cost(developing, shipped):
    found, notes = works(shipped, Term(date(2021, 1, 1), Y2023.end), to_ultimate=True)
    assert found.payouts == [165, 187, Decimal("201.14")]
    assert "by years: claims go from 455.00 to 553.14, a change of 21.57%" in notes


def test_each_table_is_filled_from_the_records(client, actuary, developing, shipped, company):
    def fill(kind, **fields):
        fields = {"version": shipped.pk, "first": "01.01.2021", "last": "31.12.2023"} | fields
        return client.post(
            reverse("tariff-study-table", args=[kind]), {f"fill-{k}": v for k, v in fields.items()}
        ).json()

    def rows(kind, **fields):
        return [line.split("\t") for line in fill(kind, **fields)["table"].splitlines()]

    client.force_login(actuary)
    triangle = [["2021", "100.00", "150.00", "165.00"], ["2022", "110.00", "170.00"], ["2023", "120.00"]]
    assert rows("development", version="construction", months=12, as_at="31.12.2023") == triangle
    assert rows("development", version="construction", months=3, as_at="31.12.2021")[0] == [
        "2021-I",
        "0.00",
        "0.00",
        "0.00",
        "100.00",
    ]
    assert rows("trend", version=f"{shipped.pk}:works") == [
        ["2021", "0.016500"],
        ["2022", "0.017000"],
        ["2023", "0.012000"],
    ]
    assert rows("credibility")[1] == [company.name, "2021", "0.165", "1000"]
    assert "enough cover" in fill("pooled_tariff")["faults"][0]
    contract(shipped, company, "quiet", **IN_2023)
    assert rows("pooled_tariff")[1] == ["Contract works", "75.000000", "1000", "151.67", "1000000.00"]
    assert "cannot end after today" in fill("credibility", last="01.01.2024")["faults"][0]


def test_a_clients_record_suggests_a_factor_inside_the_corridor(client, underwriter, company):
    cards = BookVersion.objects.get(book__code="cards")
    other, stranger = (Policyholder.objects.create(name=name) for name in ("Другой", "Новый"))
    risk = cards.risks.first().code
    premium = 10_000 * frozen_book(cards).risks[risk].derivation.base_rate
    surcharged = [{"code": "loss_history", "value": "3"}]
    for party, ratios, factors in ((company, ("0.8", "1.0"), surcharged), (other, ("0.2", "0.4"), [])):
        for year, ratio in enumerate(ratios, start=timezone.localdate().year - 2):
            term = {"start": date(year, 1, 1), "end": date(year, 12, 31)}
            loss(
                contract(cards, party, f"{party.pk}-{year}", 1, factors, risk, **term),
                premium * Decimal(ratio),
                on=term["start"],
            )
    # With weights of 1: within = 0.02, between = (0.36 − 0.02) / 2 = 0.17, Z = 2 / (2 + 2/17) = 17/18.
    record = client_record(cards, "RUB", company.pk)
    assert (record.trust, record.own_percent, record.book_percent) == (Fraction(17, 18), 90, 60)
    assert record.suggested == Decimal("1.47")
    client.force_login(underwriter)
    url, asked = reverse("tariff-client-record"), {"product": "cards", "policyholder": company.pk}
    assertContains(client.get(url, asked), "<strong>1.47</strong> for “Past losses”")
    for unknown in ({"policyholder": stranger.pk}, {"policyholder": ""}, {"currency": "USD"}, {"product": "none"}):
        assertNotContains(client.get(url, asked | unknown), "record")
    saved = drafts.create(underwriter, quote(), {"policyholder": company})
    assertContains(client.get(saved.get_absolute_url()), f"{url}?product=construction&amp;policyholder={company.pk}")
    assertContains(client.get(reverse("calculation-new", args=["quote"])), f"{url}?product=construction")


def test_one_step_carries_a_finding_into_a_draft_and_its_impact_test(client, actuary, shipped, draft, company):
    for number, factors, claims in (("with", [{"code": CLAUSE}], 75), ("without", [], 25)):
        owner = contract(shipped, company, number, 1, factors, **IN_2023)
        for _claim in range(claims):
            loss(owner, 10)
    client.force_login(actuary)
    asked = {"version": draft.pk, "first": "01.01.2023", "last": "31.12.2023"}
    page = client.get(reverse("tariff-factor-study"), asked)
    assertContains(page, "The factor is too low")
    assert client.get(reverse("tariff-factor-study"), asked | {"export": "xlsx"}).filename.endswith(".xlsx")
    ((_factor, [(_band, token)]),) = page.context["factors"]
    url, fields = (
        reverse("tariff-factor-study-draft", args=[draft.pk]),
        {"finding": token, "seen": page.context["seen"]},
    )
    for wrong, message in (
        ({"finding": []}, "Tick at least"),
        ({"finding": "x"}, "study again"),
        ({"seen": "x"}, "changed this"),
    ):
        assertContains(client.post(url, fields | wrong, follow=True), message)
    assert client.post(url, fields).url == reverse("tariff-impact", args=[Job.objects.get().pk])
    moved = Band.objects.get(factor__version__number=3, factor__code=CLAUSE)
    assert (moved.least, moved.most, Job.objects.get().key) == (3, 3, str(moved.factor.version_id))
    assert "Study of the factors" in moved.factor.version.source
