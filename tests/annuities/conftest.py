from datetime import date

import pytest
from django.utils import timezone

from policyholders.models import Policyholder
from tests.annuities import book


@pytest.fixture
def set_today(monkeypatch):
    def move(day):
        monkeypatch.setattr(timezone, "localdate", lambda *args: day)

    move(date(2023, 6, 1))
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
