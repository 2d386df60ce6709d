from datetime import date
from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction
from django.utils import timezone
from pytest_django.asserts import assertContains

from calculations.operations import audit
from tariffs.models import Claim, ClaimPayment
from tariffs.models.claims import ClaimEntry, ClaimReserve
from tariffs.selectors.claims import losses_of
from tariffs.services import claim_money, claims, contracts
from tests.tariffs.claims.support import PAY_DAY, costs, covered, notify, pay, refused, settle, status
from tests.tariffs.support import claim as paid_claim
from tests.tariffs.support import load
from tests.tariffs.test_imports import faults

pytestmark = pytest.mark.both_databases

HEADING = "claim_number;contract_number;occurred_on;status;payment_number;paid_on;amount"


def amounts():
    return list(ClaimEntry.objects.order_by("id").values_list("amount", flat=True))


def test_a_reserve_is_run_down_by_payouts_and_released_by_closing(underwriter, line):
    claim = notify(underwriter, line, notified_on=date(2024, 6, 3))
    with refused("cannot be before 03.06.2024"):
        claims.set_reserve(underwriter, claim, Decimal(1000), date(2024, 6, 2))
    claims.set_reserve(underwriter, claim, Decimal(1000), date(2024, 6, 10))
    assert status(claim) == "open"
    pay(underwriter, claim, 400)
    claims.set_reserve(underwriter, claim, Decimal(50), date(2024, 8, 1))
    pay(underwriter, claim, 70, "2", date(2024, 9, 1))
    claim_money.record_recovery(underwriter, claim, "1", date(2024, 10, 1), Decimal(100))
    claims.set_reserve(underwriter, claim, Decimal(5), date(2024, 11, 1))
    claims.close_claim(underwriter, claim)
    assert [costs(claim, date(2024, month, 1)) for month in range(6, 12)] == [
        (0, 0, 0, 0),
        (400, 0, 600, 1000),
        (400, 0, 50, 450),
        (470, 0, 0, 470),
        (470, 100, 0, 370),
        (470, 100, 5, 375),
    ]
    assert costs(claim) == (470, 100, 0, 370)
    with refused("Reopen it first"):
        claims.set_reserve(underwriter, claim, Decimal(9), timezone.localdate())
    claims.reopen_claim(underwriter, claim, "Hidden damage")
    claims.set_reserve(underwriter, claim, Decimal(9), timezone.localdate())
    assert (status(claim), costs(claim)[3]) == ("reopened", 379)


def test_recoveries_stay_within_payouts_and_an_entry_is_reversed_once(underwriter, line):
    claim = notify(underwriter, line)
    payout = pay(underwriter, claim, 400)
    with refused("exceed payouts"):
        claim_money.record_recovery(underwriter, claim, "1", PAY_DAY, Decimal("400.01"))
    recovery = claim_money.record_recovery(underwriter, claim, "1", PAY_DAY, Decimal(400))
    for entry, reason, words in ((payout, "Mistake", "exceed payouts"), (recovery, " ", "Give the reason")):
        with refused(words):
            claim_money.reverse_entry(underwriter, entry, reason)
    for entry in (claim_money.reverse_entry(underwriter, recovery, "Mistake"), recovery):
        with refused("already reversed"):
            claim_money.reverse_entry(underwriter, entry, "Again")
    with refused("already has a payout numbered 1"):
        pay(underwriter, claim, 1)
    assert (amounts(), costs(claim)) == ([400, 400, -400], (400, 0, 0, 400))


def test_the_database_refuses_to_change_money_or_a_reserve(underwriter, line):
    claim = notify(underwriter, line)
    claims.set_reserve(underwriter, claim, Decimal(5), PAY_DAY)
    pay(underwriter, claim, 400)
    for rows in (ClaimPayment.objects.all(), ClaimReserve.objects.all()):
        for change in (lambda rows=rows: rows.update(amount=90), rows.delete):
            with pytest.raises(IntegrityError, match="final"), transaction.atomic():
                change()


def test_the_released_edit_and_delete_reverse_entries_that_stay(client, underwriter, line):
    claim = paid_claim(underwriter, line.contract, "L-1", "9000", "10")
    big, small = claim.payments.all()
    for amount in (90, 91):
        big.amount = Decimal(amount)
        claims.save_claim(underwriter, claim, [big, small])
    claims.save_claim(underwriter, claim, [], [small])
    assert amounts() == [9000, 10, -9000, 90, -90, 91, -10]
    assert [(each.number, each.amount) for each in claim.payments.all()] == [("1", 91)]
    assert costs(claim, PAY_DAY)[0] == 91
    claims.delete_claim(underwriter, claim)
    assert (sum(amounts()), Claim.objects.count(), losses_of(line.contract.policyholder_id)[0].paid) == (0, 0, 0)
    claims.delete_claim(underwriter, paid_claim(underwriter, line.contract, "L-1", "5"))
    client.force_login(underwriter)
    assertContains(client.get(line.contract.get_absolute_url()), claim.get_absolute_url())
    contracts.annul(underwriter, line.contract, "Mistake")
    assertContains(client.get(claim.get_absolute_url()), "−9\u00a0000.00")
    assert list(audit.findings()) == []


def test_imported_history_loads_under_two_people_and_is_marked(tmp_path, two_people, underwriter, line):
    for amount in ("9000", "9000", "90"):
        load(tmp_path, "claims", HEADING, f"У-1;C-1;01.06.2024;settled;1;01.07.2024;{amount}")
    assert amounts() == [9000, -9000, 90]
    claim = Claim.objects.get(is_imported=True)
    assert not ClaimEntry.objects.filter(is_imported=False).exists()
    payout = claim.payments.get()
    payout.amount = Decimal(900)
    with refused("needs an approved act"):
        claims.save_claim(underwriter, claim, [payout])
    assert amounts() == [9000, -9000, 90]


def test_an_import_respects_a_signed_act_and_counts_against_it(tmp_path, underwriter, approver, line):
    claim = notify(underwriter, line)
    settle(underwriter, approver, claim, 100_000)
    pay(underwriter, claim, 6000)
    for row, words in (
        ("L-1;C-1;01.06.2024;open;1;01.07.2024;5", "only on its claim's page"),
        ("L-1;C-1;02.06.2024;open;;;", "says otherwise"),
        ("L-2;C-1;02.06.2024;settled;1;01.07.2024;1124000.01", "over its sum insured"),
    ):
        assert words in faults(load(tmp_path, "claims", HEADING, row))[0][1]
    load(tmp_path, "claims", HEADING, "L-1;C-1;01.06.2024;open;2;01.07.2024;69999")
    with refused("at most 1.00"):
        pay(underwriter, claim, 2, "3")


def test_an_import_brings_units_and_reserves(tmp_path, shipped, company):
    covered(shipped, company, "G-1", sum_insured=1000, count=3)
    heading = f"{HEADING};unit;notified_on;claimed;reserve"
    rows = [f"{n};G-1;01.06.2024;open;1;01.07.2024;700;{unit};02.06.2024;900;200" for n, unit in ("1A", "2B", "3a")]
    assert "over its sum insured" in faults(load(tmp_path, "claims", heading, *rows))[0][1]
    assert [load(tmp_path, "claims", heading, *rows[:2])[key] for key in ("added", "unchanged")] == [2, 2]
    claim = Claim.objects.get(number="1")
    assert costs(claim) == (700, 0, 200, 900)
    load(tmp_path, "claims", HEADING, "1;G-1;01.06.2024;settled;;;")
    claim.refresh_from_db()
    assert (costs(claim), claim.unit, claim.claimed, claim.notified_on.day) == ((700, 0, 0, 700), "A", 900, 2)


def test_a_clients_loss_ratio_leaves_out_cover_that_has_not_started(underwriter, shipped, company, line):
    year = timezone.localdate().year + 1
    covered(shipped, company, "next", premium="99999", start=date(year, 1, 1), end=date(year, 12, 31))
    claim = notify(underwriter, line)
    claims.set_reserve(underwriter, claim, Decimal(600), date(2024, 6, 2))
    (losses,) = losses_of(company.pk)
    assert (losses.earned, losses.ratio) == (1200, 50)
