from django.utils import timezone

from calculations.demo import Cast
from calculations.models import Status


def load(cast: Cast) -> None:
    safe = {
        "kind": "discount",
        "as_of": timezone.localdate().isoformat(),
        "benefits": "184300.50",
        "contributions": "6420000.00",
        "cases": 2,
        "headcount": "2130",
        "incapacity_days": 67,
        "nonfatal_accidents": 2,
        "workplaces_total": 520,
        "workplaces_assessed": 505,
        "workplaces_harmful": 131,
        "exams_due": 310,
        "exams_passed": 288,
        "industry": {"a": "0.07", "b": "1.42", "c": "71.35"},
        "base_rate": "0.9",
    }
    unsafe = safe | {
        "benefits": "912450.00",
        "cases": 9,
        "incapacity_days": 804,
        "nonfatal_accidents": 9,
        "base_rate": "4.5",
    }
    cast.calculation(safe, Status.APPROVED, policyholder=cast.parties["builder"])
    cast.calculation(unsafe, Status.SUBMITTED, policyholder=cast.parties["farm"])
