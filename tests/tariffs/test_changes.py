"""Endorsements and terminations of stored contracts. The `bound` one costs a rouble for each day of 2024."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction
from django.urls import reverse
from pytest_django.asserts import assertContains, assertNotContains

from accounts import tokens
from calculations.models import Calculation, Status
from calculations.models.selectors import awaiting_approval_by
from calculations.operations import audit
from calculations.rules.request import Refusal
from calculations.services import approval, drafts
from calculations.services.common import Conflict
from calculations.text.language import say
from policyholders.models import Policyholder
from tariffs.models import Annulment, Change, Contract, ContractLine, FirstCover, Limit, Slice
from tariffs.selectors.cover import earned_before, line_histories, unit_cover_on
from tariffs.services import contracts, premiums, schedules
from tests.support import approve, race, submitted
from tests.tariffs.support import another, chosen, claim, contract, endorsement, fresh, line, pay, quote, termination


def refusal_of(action, *arguments, **options):
    with pytest.raises(Refusal) as refusal:
        action(*arguments, **options)
    return "; ".join(say(fault.message) for fault in refusal.value.faults)


def printed(sheet):
    return sheet.sheet.intact_bytes().decode().replace("\xa0", " ")


def test_a_late_change_takes_its_place_and_the_rows_follow(underwriter, approver, bound):
    later = approve(approver, endorsement(underwriter, bound, "2024-12-02", line("1098000")))
    earlier = approve(
        approver, endorsement(underwriter, bound, "2024-11-02", line("732000"), line("366000", "machinery"))
    )
    # 30 days of December at two roubles more; 30 of November at one more, and 60 days of machinery at 11.
    assert (later.result["change"], earlier.result["change"]) == ("60.00", "690.00")
    bound, works = fresh(bound), bound.lines.first()
    assert (bound.premium, bound.sum_insured) == (1116, 1_464_000)
    assert [(each.risk, each.premium) for each in bound.lines.all()] == [("works", 456), ("machinery", 660)]
    days = [date(2024, 11, 1), date(2024, 11, 2), date(2024, 12, 2)]
    assert [unit_cover_on(works, day).sum_insured for day in days] == [366_000, 732_000, 1_098_000]
    assert unit_cover_on(bound.lines.last(), days[0]) is None
    assert earned_before(bound, date(2024, 11, 12)) == 306 + 10 * 13
    assert "changed again" in say(fresh(later).overtaken)
    assert list(audit.findings()) == []

    with pytest.raises(Conflict, match="Withdraw it first"):
        approval.withdraw(approver, later, "Mistake")
    for sheet in (earlier, later):
        approval.withdraw(approver, sheet, "Mistake")
    assert (fresh(bound).premium, [each.sum_insured for each in fresh(bound).lines.all()]) == (366, [366_000])
    assert list(audit.findings()) == []


def test_of_two_changes_priced_on_one_history_the_second_must_be_saved_again(underwriter, approver, bound):
    first, second = (endorsement(underwriter, bound, "2024-12-22", line(amount)) for amount in ("732000", "1098000"))
    approve(approver, first)
    with pytest.raises(Conflict, match="The contract has changed"):
        approve(approver, second)
    second = drafts.edit(underwriter, second, second.revision, second.inputs, {})
    assert approve(approver, drafts.submit(underwriter, second, second.revision)).result["change"] == "10.00"
    assert fresh(bound).premium == 386


@pytest.mark.postgresql
def test_two_approvals_at_once_change_a_contract_once(committed, underwriter, approver, bound):
    waiting = [
        endorsement(underwriter, bound, "2024-12-22", line("732000")),
        termination(underwriter, bound, "2024-02-01"),
    ]
    results = race(*(lambda sheet=sheet: approve(approver, sheet) for sheet in waiting))
    assert sorted(type(each).__name__ for each in results) == ["Calculation", "Conflict"]
    assert fresh(bound).premium == 366 + Change.objects.get().charge


@pytest.mark.parametrize(
    "change",
    [
        {"lines": [line("365999")]},
        {"lines": [line("0"), line("1000", "machinery")]},
        {"factors": [{"code": "deductible_conditional", "key": "1"}]},
    ],
)
def test_no_change_takes_cover_from_under_a_loss(underwriter, approver, bound, change):
    waiting = endorsement(underwriter, bound, "2024-06-01", **change)
    claim(underwriter, bound, "L-1", "100")
    with pytest.raises(Conflict, match="Claims"):
        approve(approver, waiting)
    assert "under the loss L-1" in refusal_of(endorsement, underwriter, bound, "2024-06-01", **change)
    next_day = approve(approver, endorsement(underwriter, bound, "2024-06-02", **change))
    assert any("has claims" in each for each in next_day.worksheet["warnings"]) == (
        Decimal(next_day.result["change"]) < 0
    )


def test_neither_a_termination_nor_a_withdrawal_uncovers_a_loss(underwriter, approver, bound):
    extension = approve(approver, endorsement(underwriter, bound, "2024-12-01", end="2025-06-30"))
    assert (fresh(bound).end, extension.result["change"]) == (date(2025, 6, 30), "183.00")
    claim(underwriter, fresh(bound), "L-1", occurred_on=date(2025, 2, 1))
    with pytest.raises(Conflict, match="under the loss L-1"):
        approval.withdraw(approver, extension, "Mistake")
    assert "under the loss L-1" in refusal_of(termination, underwriter, bound, "2025-02-01")
    approve(approver, termination(underwriter, bound, "2025-02-02"))
    with pytest.raises(Refusal):
        claim(underwriter, fresh(bound), "L-2", occurred_on=date(2025, 2, 2))
    assert "is terminated from" in refusal_of(endorsement, underwriter, bound, "2024-12-01", line("1"))


def test_a_change_is_held_to_the_approvers_limits(underwriter, approver, bound):
    senior = another("approver", "senior")
    Limit.objects.create(approver=approver, sum_insured=500_000, cut_percent=30)
    for change, why in (
        ({"lines": [line("500000.01")]}, "over the limit"),
        ({"factors": [chosen("object", "0.69")]}, "cut"),
    ):
        waiting = endorsement(underwriter, bound, "2024-12-22", **change)
        assert (waiting in awaiting_approval_by(approver), waiting in awaiting_approval_by(senior)) == (False, True)
        with pytest.raises(Conflict, match=f"beyond your authority.*{why}"):
            approve(approver, waiting)
    approve(senior, waiting)
    with pytest.raises(Conflict, match="beyond your authority"):
        approve(approver, termination(underwriter, bound, "2024-12-25"))


def test_only_the_contracts_own_client_is_named_and_nothing_is_corrected(underwriter, approver, company, bound):
    request = {
        "kind": "endorsement",
        "contract_number": "B-1",
        "changes": [{"effective": "2024-12-22", "lines": [line("1")]}],
    }
    stranger = Policyholder.objects.create(name="Другой")
    with pytest.raises(Conflict, match="own policyholder"):
        approve(approver, submitted(underwriter, stranger, request))
    signed = approve(approver, submitted(underwriter, company, request))
    with pytest.raises(Conflict, match="never corrected"):
        approve(approver, submitted(underwriter, company, request, corrects=signed))
    spelled_out = {"kind": "endorsement", "contract": quote(), "changes": request["changes"]}
    del spelled_out["contract"]["kind"]
    assert "only a stored contract" in refusal_of(submitted, underwriter, company, spelled_out)
    unexplained = [{"code": "object", "value": "1.2"}]
    assert "say why" in refusal_of(endorsement, underwriter, bound, "2024-12-22", factors=unexplained)


def test_an_imported_line_keeps_its_price_level(unsigned, underwriter, approver, shipped, company):
    half = contract(shipped, company, "I-1", premium="500")
    assert (
        approve(approver, endorsement(underwriter, half, "2024-01-01", line("3000000"))).result["change"] == "1000.00"
    )
    assert endorsement(underwriter, half, "2024-01-01", line("100000", "machinery")).result["change"] == "1100.00"


@pytest.mark.parametrize("fault", [{"version_id": None}, {"factors": [chosen("object", "99")]}])
def test_a_contract_that_no_version_prices_is_terminated_but_not_endorsed(
    client, unsigned, underwriter, approver, shipped, company, fault
):
    odd = contract(shipped, company, "I-1", premium="732", **fault)
    assert "not endorsed" in refusal_of(endorsement, underwriter, odd, "2024-02-01", line("1"))
    sheet = approve(approver, termination(underwriter, odd, "2024-01-11"))
    assert (sheet.result["owed"], fresh(odd).premium) == ("20.00", 20)
    assert "No payment of premium is recorded" in sheet.worksheet["warnings"][-1]
    client.force_login(approver)
    for url in (odd.get_absolute_url(), sheet.get_absolute_url(), reverse("calculation-workbook", args=[sheet.pk])):
        assert client.get(url).status_code == 200
    assert list(audit.findings()) == []


def test_a_termination_counts_the_receipts_and_its_extra_is_earned_on_its_day(underwriter, approver, bound):
    stale = termination(underwriter, bound, "2024-04-10", "agreement", expenses_percent="25")
    receipt = pay(underwriter, bound, "366")
    with pytest.raises(Conflict, match="Premium paid"):
        approve(approver, stale)
    assert "from its records" in refusal_of(termination, underwriter, bound, "2024-04-10", paid="1")
    assert "come to 0.00" in refusal_of(termination, underwriter, bound, "2024-04-10", "agreement", payouts="1")
    sheet = approve(approver, termination(underwriter, bound, "2024-04-10", "agreement", expenses_percent="25"))
    assert [sheet.result[name] for name in ("earned", "kept", "refund")] == ["100.00", "166.50", "199.50"]
    bound = fresh(bound)
    assert (bound.end, bound.premium, bound.unpaid_from) == (date(2024, 4, 9), Decimal("166.50"), None)
    (history,) = line_histories(bound.lines.all())
    assert [history.earned(date(2024, 4, day), date(2024, 4, day)) for day in (9, 10, 11)] == [1, Decimal("66.50"), 0]
    assert "возвращает страхователю 199,50 RUB" in printed(sheet)

    premiums.reverse_payment(underwriter, receipt, "Bounced")
    assert "since been reversed" in say(fresh(sheet).overtaken)
    approval.withdraw(approver, sheet, "Never paid")
    assert (fresh(bound).end, fresh(bound).premium, fresh(bound).terminated_on) == (date(2024, 12, 31), 366, None)


def test_cooling_off_is_for_a_person_without_a_claim_and_skips_days_off(underwriter, approver, company, bound):
    assert "only a person" in refusal_of(termination, underwriter, bound, "2023-12-30", "cooling_off")
    Policyholder.objects.filter(pk=company.pk).update(kind="person")
    # The fourteenth day is 5 January, and the holidays last until the 8th.
    assert termination(underwriter, bound, "2024-01-09", "cooling_off").result["kept"] == "8.00"
    assert "runs from" in refusal_of(termination, underwriter, bound, "2024-01-10", "cooling_off")
    assert "was concluded on" in refusal_of(
        termination, underwriter, bound, "2024-01-10", "cooling_off", concluded_on="2024-01-05"
    )
    sheet = approve(approver, termination(underwriter, bound, "2023-12-30", "cooling_off"))
    assert (fresh(bound).premium, fresh(bound).term.days, list(audit.findings())) == (0, 0, [])
    approval.withdraw(approver, sheet, "Changed their mind")
    claim(underwriter, fresh(bound), "L-1", occurred_on=date(2024, 1, 2))
    assert "no cooling-off" in refusal_of(termination, underwriter, bound, "2024-01-05", "cooling_off")


def test_the_clients_paper_has_no_reason_corridor_or_warning(underwriter, approver, bound):
    factors = [
        {"code": "object", "value": "1.37", "reason": "Ветхая кровля"},
        {"code": "deductible_unconditional", "key": "1"},
    ]
    sheet = approve(approver, endorsement(underwriter, bound, "2024-07-01", line("732000"), factors=factors))
    assert "Ветхая кровля" in str(sheet.worksheet["givens"])
    assert all(
        shown in printed(sheet) for shown in ("B-1", "Склад", "732 000,00", "7 320,00 RUB (1 % страховой суммы)")
    )
    assert not any(hidden in printed(sheet) for hidden in ("Ветхая", "1,37"))
    assert not sheet.definition.attaches_inputs


def is_refused(write):
    with pytest.raises(IntegrityError, match="final"), transaction.atomic():
        write()
    return True


def test_the_database_keeps_the_first_cover_and_the_changes(underwriter, approver, bound):
    assert is_refused(lambda: Contract.objects.update(premium=1))
    assert is_refused(lambda: Contract.objects.update(end=date(2030, 1, 1)))
    assert is_refused(lambda: ContractLine.objects.update(sum_insured=1))
    assert is_refused(lambda: ContractLine.objects.all().delete())
    approve(approver, endorsement(underwriter, bound, "2024-12-22", line("732000")))
    assert is_refused(lambda: Contract.objects.update(start=date(2020, 1, 1)))
    for model in (FirstCover, Change):
        assert is_refused(lambda model=model: model.objects.update(record={}))
        assert is_refused(lambda model=model: model.objects.all().delete())
    Slice.objects.update(sum_insured=1)
    assert [say(each) for each in audit.findings()] == [
        "The contract B-1 is not what its first cover and its changes give."
    ]


def test_a_schedule_follows_its_contract(client, underwriter, approver, bound):
    first = schedules.issue_schedule(underwriter, bound)
    assert (schedules.issue_schedule(underwriter, bound), first.overtaken) == (first, None)
    pay(underwriter, bound, "183")
    assert first.overtaken is None
    change = approve(approver, endorsement(underwriter, bound, "2024-12-22", line("732000")))
    assert "has changed" in say(first.overtaken)
    second = schedules.issue_schedule(underwriter, bound)
    assert (first.superseded_by, second.result["premium"]) == (second, "376.00")
    assert all(shown in printed(second) for shown in (change.number, "21.12.2024", "732 000,00", "183,00"))
    client.force_login(underwriter)
    assertContains(client.get(bound.get_absolute_url()), "Superseded", count=1)
    assert list(audit.findings()) == []


def test_an_annulled_contract_stays_visible_and_its_successor_says_so(
    client, underwriter, approver, shipped, company, bound
):
    url, schedule = bound.get_absolute_url(), schedules.issue_schedule(underwriter, bound)
    signed, receipt = (
        approve(approver, endorsement(underwriter, bound, "2024-12-22", line("1"))),
        pay(underwriter, bound, "1"),
    )
    with pytest.raises(Conflict, match="Withdraw it first"):
        contracts.annul(underwriter, bound, "Wrong client")
    approval.withdraw(approver, signed, "Mistake")
    with pytest.raises(Conflict, match="Reverse the payments"):
        contracts.annul(underwriter, bound, "Wrong client")
    premiums.reverse_payment(underwriter, receipt, "Mistake")
    waiting = endorsement(underwriter, bound, "2024-12-22", line("1"))
    contracts.annul(underwriter, bound, "Wrong client")
    assert (fresh(waiting).status, fresh(schedule).is_withdrawn) == (Status.DISCARDED, True)
    assert is_refused(lambda: Annulment.objects.all().delete())

    successor = contract(shipped, company, "B-1")
    client.force_login(underwriter)
    for shown in ("Annulled", "Wrong client", "366\xa0000.00", signed.number, successor.get_absolute_url()):
        assertContains(client.get(url), shown)
    for page in (
        successor.get_absolute_url(),
        reverse("tariff-annulments"),
        "/search/?q=B-1",
        company.get_absolute_url(),
    ):
        assertContains(client.get(page), f'href="{url}"')
    for sheet in (schedule, signed, waiting):
        assert client.get(sheet.get_absolute_url()).status_code == 200
    assert list(audit.findings()) == []


def test_the_page_shows_the_cover_of_any_day_and_the_list_its_totals(
    client, underwriter, approver, shipped, company, bound
):
    approve(approver, endorsement(underwriter, bound, "2024-12-22", line("732000")))
    approve(approver, termination(underwriter, contract(shipped, company, "I-1", "366"), "2024-01-11"))
    client.force_login(underwriter)
    for day, shown in (
        ("21.12.2024", "366\xa0000.00"),
        ("22.12.2024", "732\xa0000.00"),
        ("01.01.2025", "no cover on that day"),
    ):
        assertContains(client.get(bound.get_absolute_url(), {"on": day}), shown)
    assertContains(client.get(bound.get_absolute_url(), {"on": "soon"}), "is-invalid")
    listed = reverse("tariff-contracts")
    assertContains(client.get(listed), "386.00")
    for status, shown, hidden in (("terminated", "I-1", "B-1"), ("expired", "B-1", "I-1"), ("overdue", "B-1", "I-1")):
        page = client.get(listed, {"status": status})
        assertContains(page, shown)
        assertNotContains(page, hidden)


def test_the_form_sends_only_what_was_typed_and_opens_again_with_it(client, underwriter, company, bound):
    client.force_login(underwriter)
    url = reverse("calculation-new", args=["endorsement"])
    assertContains(client.get(url), "starts on its contract")
    (row,) = client.get(url, {"contract": "B-1"}).context["form"].lines
    typed = {"contract_number": "B-1", "policyholder": company.pk, "effective": "22.12.2024", "lines": row.token}
    typed |= {f"{row.prefix}-risk": "works", f"{row.prefix}-ordinal": "1"}
    assertContains(client.post(url, typed | {"then": "submit"}), "say what changes")
    assertContains(client.post(url, typed | {f"{row.prefix}-count": "0"}), "must be at least 1")
    client.post(url, typed | {f"{row.prefix}-count": "3"})
    draft = Calculation.objects.get(kind="endorsement")
    assert draft.result["change"] == "20.00"
    page = client.get(reverse("calculation-edit", args=[draft.pk]))
    assert page.context["worksheet"]["headline"]["value"] == "20.00"


def test_the_form_offers_to_remove_a_factor_and_keeps_the_tick(client, underwriter, shipped, company):
    contract(shipped, company, "I-1", "1150", [{"code": "clause_004"}])
    client.force_login(underwriter)
    url, box = reverse("calculation-new", args=["endorsement"]), 'name="drop_factors" value="clause_004"'
    assertContains(client.get(url, {"contract": "I-1"}), f"{box}>")
    client.post(url, {"contract_number": "I-1", "effective": "01.01.2024", "drop_factors": "clause_004"})
    page = client.get(reverse("calculation-edit", args=[Calculation.objects.get().pk]))
    assertContains(page, f"{box} checked>")
    assert page.context["worksheet"]["headline"]["value"] == "150.00"


def test_the_api_reads_a_contract_and_proposes_its_changes(client, underwriter, approver, bound):
    headers, url = {"authorization": f"Bearer {tokens.create(underwriter, 'test')}"}, f"/api/v1/contracts/{bound.pk}"

    def post(path, body):
        return client.post(f"{url}/{path}", body, "application/json", headers=headers | {"Idempotency-Key": path})

    body = {"change": {"effective": "2024-12-22", "lines": [line("732000")]}}
    made = post("endorsements", body).json()
    assert (made["status"], made["result"]["change"], post("endorsements", body).json()["id"]) == (
        "submitted",
        "10.00",
        made["id"],
    )
    approve(approver, Calculation.objects.get(pk=made["id"]))
    refused = post("terminations", {"termination": {"terminated_on": "2025-01-01", "reason": "refusal"}})
    assert (refused.status_code, refused.json()["errors"][0]["field"]) == (422, "terminated_on")
    read = client.get(url, {"on": "2024-12-23"}, headers=headers).json()
    assert (read["contract"]["premium"], read["earned"], read["overdue"]) == ("376.00", "360.00", "366.00")
    assert (read["cover"]["lines"][0]["sum_insured"], read["changes"][0]["charge"]) == ("732000.00", "10.00")
    listed = client.get("/api/v1/contracts", {"q": "склад", "status": "expired"}, headers=headers).json()
    assert [each["number"] for each in listed["items"]] == ["B-1"]


def test_a_signed_change_offers_no_correction(client, underwriter, approver, bound):
    signed = approve(approver, endorsement(underwriter, bound, "2024-07-01", line("400000")))
    client.force_login(underwriter)
    assertNotContains(client.get(signed.get_absolute_url()), "Issue a correction")
