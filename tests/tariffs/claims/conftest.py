import pytest

from calculations.services import issuing
from tests.machine import _undrawn
from tests.tariffs.claims.support import covered


@pytest.fixture(autouse=True)
def undrawn(monkeypatch, request):
    if "drawn" not in request.fixturenames:
        monkeypatch.setattr(issuing, "sign", _undrawn)


@pytest.fixture
def drawn():
    """Asks for real PDFs."""


@pytest.fixture
def two_people(organisation):
    organisation.two_people_for_money = True
    organisation.save()


@pytest.fixture
def line(shipped, company, organisation):
    """1,200,000 through 2024, with an unconditional deductible of 2%: 24,000."""
    return covered(shipped, company, "C-1", factors=[{"code": "deductible_unconditional", "key": "2"}])
