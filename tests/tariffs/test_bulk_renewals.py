"""The renewal button and the four steps in bulk. Each contract has a million of works for 1 000 a year."""

from datetime import date
from decimal import Decimal

import pytest
from django.contrib.auth.models import User
from django.urls import reverse
from pytest_django.asserts import assertContains

from calculations.jobs import control
from calculations.jobs.running import work_through
from calculations.models import Calculation, Job, JobStatus, Status
from calculations.operations import audit
from calculations.services import drafts
from calculations.services.common import Conflict
from tariffs.jobs.renewal import start_renewal
from tariffs.models import Claim, Contract, Limit, Renewal
from tariffs.services import contracts, offers, renewals, versions
from tests.support import approve, submitted
from tests.tariffs.offering import END, START, YEAR, coming
from tests.tariffs.support import another, chosen, contract, endorsement, line, termination

pytestmark = pytest.mark.usefixtures("unsigned")


@pytest.fixture
def expiring(underwriter, shipped, company):
    def make(*numbers, **terms):
        for number in numbers:
            contract(shipped, company, number, start=START, end=END, **terms)
        return work_through(start_renewal(underwriter, END, END))

    return make


def quote_for(number):
    return Renewal.objects.get(contract__number=number).quote


def start(client, user, slug, **filters):
    """As from the step's page, with every row left ticked."""
    client.force_login(user)
    address = reverse("tariff-renewal-step", args=[slug])
    rows = client.get(address, filters).context["rows"]
    client.post(address, {"seen": [f"{row.contract_id}-{row.quote_id}-{row.quote.revision}" for row, _number in rows]})
    return Job.objects.latest("id") if rows else None


def outcome(job):
    """How many were done, and why the others were not, by contract."""
    result = work_through(job).result
    numbers = dict(Renewal.objects.values_list("quote", "contract__number"))
    return result["done"], {numbers.get(each["quote"]): each["reasons_en"] for each in result["skipped"]}


def test_the_button_drafts_the_same_cover_once(client, underwriter, approver, company):
    factors = [{"code": "deductible_unconditional", "amount": "50000"}, {"code": "clause_004", "period_months": 24}]
    lines = [{"risk": "works", "sum_insured": "2500000", "count": 2, "factors": factors}]
    request = coming(lines=lines, object="Дом", instalments=4)
    made = contracts.bind(underwriter, approve(approver, submitted(underwriter, company, request)), "A")
    client.force_login(underwriter)
    address = reverse("tariff-contract-renew", args=[made.pk])
    assertContains(client.get(made.get_absolute_url()), address)
    draft = client.post(address, follow=True).context["calculation"]
    assert (draft.inputs["start"], draft.inputs["object"], draft.inputs["instalments"]) == (
        f"{YEAR + 1}-01-01",
        "Дом",
        4,
    )
    # 0.10 × 0.93 × 1.15 = 0.10695, on two units of 2 500 000.
    assert (draft.result["premium"], draft.inputs["lines"][0]["factors"]) == ("5347.50", factors)
    assertContains(client.post(address, follow=True), "already has a renewal quote")
    assert work_through(start_renewal(underwriter, END, END)).result == {}
    assertContains(client.get(reverse("tariff-renewals")), str(draft))


def test_unflagged_renewals_go_all_the_way_each_with_its_own_sheet(
    client, underwriter, approver, shipped, company, expiring
):
    contract(shipped, company, "another site", start=date(YEAR, 7, 1), end=date(YEAR + 1, 6, 30))
    expiring("A", f"B/{YEAR}", "lost")
    expiring("cheap", premium="500")
    assert outcome(start(client, underwriter, "submit")) == (3, {})
    assert client.post(reverse("tariff-renewal-step", args=["approve"])).status_code == 403
    assert outcome(start(client, approver, "approve")) == (3, {})
    assertContains(client.get(reverse("tariff-renewals"), headers={"accept-language": "ru"}), ">Утверждена<", count=3)
    offers.lose(underwriter, quote_for("lost"), "price")
    job = start(client, underwriter, "bind")
    assert outcome(job) == (2, {})
    assertContains(client.get(job.work.url()), "2 renewals are done.")
    renewed = Contract.objects.filter(start=date(YEAR + 1, 1, 1))
    assert {(each.number, each.premium, each.quote.approver) for each in renewed} == {
        (f"A/{YEAR + 1}", 1000, approver),
        (f"B/{YEAR + 1}", 1000, approver),
    }
    assert len({each.quote.sheet.sha256 for each in renewed}) == 2
    assert (quote_for("cheap").status, start(client, underwriter, "bind")) == (Status.DRAFT, None)
    assert list(audit.findings()) == []


def test_each_is_checked_again_when_its_turn_comes(client, underwriter, approver, company, expiring):
    expiring("fine", "claimed", "recalled", "swapped", "annulled")
    swapped = quote_for("swapped")
    same_premium = swapped.inputs | {
        "lines": [{"risk": "works", "sum_insured": "2000000"}],
        "factors": [chosen("object", "0.5")],
    }
    drafts.edit(underwriter, swapped, swapped.revision, same_premium, {})
    assert outcome(start(client, underwriter, "submit")) == (
        4,
        {"swapped": "Its terms are not those of the expiring contract."},
    )
    job = start(client, approver, "approve")
    Claim.objects.create(
        line=Contract.objects.get(number="claimed").lines.get(), number="L", occurred_on=START, status="open"
    )
    recalled = drafts.recall(underwriter, quote_for("recalled"), quote_for("recalled").revision)
    drafts.submit(underwriter, recalled, recalled.revision)
    contracts.annul(underwriter, Contract.objects.get(number="annulled"), "Mistake")
    changed = "It has changed since it was chosen."
    assert outcome(job) == (1, {"claimed": "1 claim on the expiring contract.", "recalled": changed, None: changed})
    page = client.get(job.work.url())
    for shown in ("1 renewal is done. 3 renewals need a person.", "1 claim on the expiring contract"):
        assertContains(page, shown)
    assert Calculation.objects.get(status=Status.APPROVED) == quote_for("fine")


def test_approval_in_bulk_needs_a_second_person_within_limits(
    client, underwriter, approver, shipped, company, expiring
):
    expiring("A")
    renewals.renew_one(approver, contract(shipped, company, "own", start=START, end=END))
    for user in (underwriter, approver):
        assert outcome(start(client, user, "submit")) == (1, {})
    own = quote_for("own")
    client.post(
        reverse("tariff-renewal-step", args=["approve"]), {"seen": f"{own.renewal.contract_id}-{own.pk}-{own.revision}"}
    )
    assert outcome(Job.objects.latest("id"))[0] == 0
    Limit.objects.create(approver=approver, sum_insured=999_999)
    done, skipped = outcome(start(client, approver, "approve"))
    assert (done, list(skipped), "beyond your authority" in skipped["A"]) == (0, ["A"], True)

    colleague = another("approver", "colleague")
    job = start(client, colleague, "approve")
    control.cancel(colleague, job)
    control.resume(approver, job)
    assert "Only the person who started" in work_through(Job.objects.get(pk=job.pk)).error
    control.resume(colleague, job)
    User.objects.filter(pk=colleague.pk).update(is_active=False)
    assert work_through(Job.objects.get(pk=job.pk)).status == JobStatus.FAILED
    assert not Calculation.objects.filter(status=Status.APPROVED).exists()


def test_binding_in_bulk_leaves_a_taken_number_and_a_rival_quote_to_a_person(
    client, underwriter, approver, shipped, company, expiring
):
    expiring("taken")
    expiring("rival", risk="machinery", premium="11000")
    outcome(start(client, underwriter, "submit"))
    outcome(start(client, approver, "approve"))
    contract(shipped, company, f"taken/{YEAR + 1}")
    rival = drafts.create(underwriter, quote_for("rival").inputs, {"policyholder": company})
    assert outcome(start(client, underwriter, "bind")) == (
        0,
        {"taken": "Another contract has this number.", "rival": f"It has other variants: {rival}."},
    )


def test_a_renewal_follows_an_endorsement_and_ends_with_a_termination(client, underwriter, approver, expiring):
    expiring("endorsed", "terminated")
    outcome(start(client, underwriter, "submit"))
    endorsed, terminated = Contract.objects.order_by("number")
    waiting = quote_for("endorsed")
    approve(approver, endorsement(underwriter, endorsed, END.isoformat(), line("3000000")))
    approve(approver, termination(underwriter, terminated, f"{YEAR}-07-01"))
    with pytest.raises(Conflict, match="has been changed since"):
        approve(approver, waiting)
    assert outcome(start(client, underwriter, "reprice")) == (1, {})
    assert quote_for("endorsed").result["premium"] == "3000.00"
    assert quote_for("terminated").status == Status.DISCARDED
    with pytest.raises(Conflict, match="terminated contract is not renewed"):
        renewals.renew_one(underwriter, terminated)
    assert work_through(start_renewal(underwriter, START, END)).result == {}
    assertContains(client.get(reverse("tariff-renewals")), "has been terminated")


def test_repricing_follows_a_new_version(client, underwriter, approver, actuary, draft, expiring):
    expiring("A", "B", premium="1150", factors=[{"code": "clause_004"}])
    draft.factors.get(code="clause_004").bands.update(least=Decimal("1.2"), most=Decimal("1.2"))
    versions.approve_version(approver, draft)
    assert (start(client, underwriter, "submit"), start(client, approver, "reprice")) == (None, None)
    assert outcome(start(client, underwriter, "reprice", q="A")) == (1, {})
    assert [quote_for(number).result["premium"] for number in "AB"] == ["1200.00", "1150.00"]
    assert outcome(start(client, underwriter, "submit")) == (1, {})
