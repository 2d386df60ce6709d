"""Quotes whose cover is still to come, and sheets that are not drawn."""

from datetime import date, timedelta

import pytest
from django.utils import timezone

from calculations.services import issuing
from tests.machine import _undrawn
from tests.tariffs.support import quote

TODAY = timezone.localdate()
YEAR = TODAY.year + 2
START, END = date(YEAR, 1, 1), date(YEAR, 12, 31)
LAST_DAY = TODAY + timedelta(days=10)


def coming(sum_insured="1000000", *factors, **changes):
    return quote(sum_insured, *factors, **{"start": START.isoformat(), "end": END.isoformat(), **changes})


@pytest.fixture
def undrawn(monkeypatch, organisation):
    monkeypatch.setattr(issuing, "sign", _undrawn)
