"""A row finds its stored record however its key was restyled, and never replaces another's money."""

import pytest

from tariffs.models import Claim, ClaimPayment
from tests.calculations.imports.support import CLAIM_HEAD, HEAD, contract, load_file, said, stored_lines

pytestmark = [pytest.mark.django_db, pytest.mark.both_databases]


def paid():
    return list(ClaimPayment.objects.values_list("amount", flat=True))


def test_payout_numbers_that_became_decimals_change_nothing():
    load_file("contracts", "base_contracts.csv")
    load_file("claims", "base_claims.csv")
    assert (load_file("claims", "claims_payment_1.0.csv")["unchanged"], len(paid())) == (4, 3)


@pytest.mark.parametrize(("first", "then"), [("000123", "123"), ("123", "0123"), ("123", "123,00"), ("'1.0", "1.0")])
def test_a_number_that_lost_or_gained_zeros_is_the_same_record(take, first, then):
    for number in (first, then):
        report = take("contracts", f"{HEAD};Страховая сумма\n{contract(number)};1000000")
    assert (report["unchanged"], stored_lines()) == (1, [(first.lstrip("'"), 1_000_000, 1000)])


@pytest.mark.parametrize("order", [("june", "july"), ("july", "june")])
def test_monthly_registers_without_numbers_add_up_once(take, order):
    load_file("contracts", "base_contracts.csv")
    for month in order:
        load_file("claims", f"claims_{month}.csv")
    assert [load_file("claims", f"claims_{month}.csv")["unchanged"] for month in order] == [1, 1]
    assert (paid(), Claim.objects.get().status) == ([100_000, 5000], "settled")

    head, claim = f"{CLAIM_HEAD};Сумма выплаты", "У-9;СМР-001/26;06.05.2026;закрыт"
    assert "give its number" in said(take("claims", f"{head}\n{claim};08.07.2026;6000"))
    take("claims", f"{head}\n{claim};08.07.2026;5000\n{claim};09.08.2026;70\n{claim};10.08.2026;70")
    assert take("claims", f"{head};Номер выплаты\n{claim};09.08.2026;70;3")["unchanged"] == 1
    assert paid() == [100_000, 5000, 70, 70]
