from datetime import date, timedelta
from fractions import Fraction
from html import unescape
from math import floor

from django.utils import timezone
from django.utils.html import strip_tags

from calculations.jobs.running import work_through
from calculations.rules.text import Name
from discounts.models import Application
from discounts.rules.assessment import Facts
from discounts.rules.editions import Edition
from discounts.services import decisions, run_approval
from tests.register import AS_OF
from tests.support import approve, is_wholly_signed, pages_of

EDITION = Edition("e", date(2026, 8, 15), Name("", ""), True, 10, True, True, False, 40, False)
# a = 0.10, b = 2.00, c = 50.00, q1 = q2 = 0.5
FACTS = Facts(
    1, "1", "41.20", 8, date(2010, 1, 1), 0b111, 1000, 100_000, 333, 10, 10, 5, 5, 10, 100, 2, 100, 2, 0, 0, 0
)


def printed(sheet):
    """Of a sheet signed under the `undrawn` fixture."""
    return " ".join(unescape(strip_tags(sheet.sheet.intact_bytes().decode())).split())


def decided(author, approver, party):
    return approve(approver, decisions.propose(author, party, AS_OF))


def approved(approver, run):
    run.refresh_from_db()
    run = run_approval.approve(approver, run, run.revision)
    assert work_through(run.sheets_job).is_done
    return run


def text_of(calculation):
    assert is_wholly_signed(calculation.sheet.file.path)
    return " ".join(pages_of(calculation.sheet.file.path))


def application_of(party, filed_on=date(2026, 11, 1), **debts):
    debts = {"has_arrears": False, "has_interest": False, "has_fines": False} | debts
    return Application.objects.create(employer=party, year=2027, filed_on=filed_on, **debts)


def sending(days_ago=0):
    return {"sent_on": timezone.localdate() - timedelta(days_ago), "method": "post", "reference": "80110"}


def half_up(value, places=0):
    return Fraction(floor(value * 10**places + Fraction(1, 2)), 10**places)
