from datetime import date

import pytest

from calculations.services import issuing
from tariffs.models import BookVersion
from tariffs.services import contracts, versions
from tests.machine import _undrawn
from tests.support import approve, submitted
from tests.tariffs.support import quote


@pytest.fixture
def shipped(db):
    return BookVersion.objects.get(book__code="construction")


@pytest.fixture
def draft(actuary, shipped):
    return versions.copy_version(actuary, shipped)


@pytest.fixture
def unsigned(monkeypatch, organisation):
    """A sheet's file holds what its PDF would say, as HTML."""
    monkeypatch.setattr(issuing, "sign", _undrawn)


@pytest.fixture
def bound(unsigned, underwriter, approver, company):
    """366,000 through 2024, which costs a rouble a day, in two instalments."""
    signed = approve(approver, submitted(underwriter, company, quote("366000", object="Склад", instalments=2)))
    return contracts.bind(underwriter, signed, "B-1", date(2023, 12, 22))
