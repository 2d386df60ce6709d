from datetime import date
from decimal import Decimal

import pytest

from calculations.rules.request import Reader, Refusal
from tariffs.rules.claims import Charge, paid_before
from tariffs.rules.indemnity import calculate_indemnity


def answer(**fields):
    return calculate_indemnity(Reader({"loss": "130", "sum_insured": "180"} | fields)).figures


@pytest.mark.parametrize(
    ("fields", "payout", "left"),
    [
        ({"loss": "0.01", "insured_value": "360"}, "0.01", "179.99"),  # Half a kopeck goes up.
        ({"loss": "101", "insured_value": "360", "currency": "JPY"}, "51", "129"),
        # A conditional deductible is compared with the loss as claimed, not with what is left of it.
        ({"recovered": "125", "deductible": {"type": "conditional", "amount": "100"}}, "5.00", "175.00"),
        # A percentage is of the sum as written, though the limit is the value.
        ({"insured_value": "150", "deductible": {"type": "unconditional", "percent": "10"}}, "112.00", "38.00"),
        ({"recovered": "131"}, "0.00", "180.00"),
        ({"insured_value": "150", "paid_before": "160"}, "0.00", "0.00"),
        ({"paid_before": "999", "aggregate": False}, "130.00", "180.00"),
    ],
)
def test_edges(fields, payout, left):
    assert answer(**fields) == {"payout": payout, "limit_left": left}


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"loss": "0"}, "loss"),
        ({"insured_value": "0"}, "insured_value"),
        ({"recovered": "-1"}, "recovered"),
        ({"aggregate": "no"}, "aggregate"),
        ({"deductible": {"type": "conditional"}}, "deductible"),
        ({"deductible": {"type": "conditional", "amount": "180"}}, "deductible.amount"),
        ({"deductible": {"type": "conditional", "percent": "100"}}, "deductible.percent"),
        ({"deductible": {"amount": "1"}}, "deductible.type"),
    ],
)
def test_refusals_name_their_field(fields, field):
    with pytest.raises(Refusal) as refusal:
        answer(**fields)
    assert [fault.field for fault in refusal.value.faults] == [field]


@pytest.mark.parametrize(
    ("later_sum", "later_paid", "used"), [(100, 60, 70), (200, 60, 10), (200, 150, 60), (50, 40, 50)]
)
def test_a_later_loss_uses_a_raise_of_the_sum_first(later_sum, later_paid, used):
    def charge(month, amount, sum_insured, unit=""):
        return Charge(date(2024, month, 1), unit, Decimal(amount), Decimal(sum_insured), 1)

    others = [charge(1, 10, 100), charge(9, later_paid, later_sum), charge(2, 99, 100, "another")]
    assert paid_before(charge(3, 0, 100), others) == used
