import pytest
from django.utils import timezone

from annuities.services import mandates
from calculations.services import issuing
from calculations.sheets.rendering import sheet_html
from policyholders.models import Policyholder
from tests.annuities import book
from tests.support import approve


@pytest.fixture
def set_today(monkeypatch):
    def move(day):
        monkeypatch.setattr(timezone, "localdate", lambda *args: day)

    move(book.TODAY)
    return move


@pytest.fixture
def child(db):
    return Policyholder.objects.create(kind="person", name="Ёлкин Пётр")


@pytest.fixture
def series(db, set_today):
    return book.flat_series()


@pytest.fixture
def annuity(child, series):
    """Three of its four payments are due and fixed."""
    agreement = book.draft(child, **book.agreed(series))
    book.fix()
    return agreement


@pytest.fixture
def committing(django_capture_on_commit_callbacks):
    """Runs what waits for the commit, as a request does."""
    return lambda: django_capture_on_commit_callbacks(execute=True)


@pytest.fixture
def undrawn(monkeypatch, organisation):
    """A sheet's file holds what its PDF would say, as HTML."""
    monkeypatch.setattr(issuing, "sign", lambda sheet: issuing.Signed(sheet, sheet_html(sheet, None).encode(), ""))


@pytest.fixture
def name_payee(underwriter, approver):
    def name(agreement, payee=None, guardian=None, **account):
        payee = payee or agreement.beneficiary
        return approve(
            approver, mandates.propose(underwriter, agreement, payee, guardian, book.account(**account), "Request")
        )

    return name
