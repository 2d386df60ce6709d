"""Approvals of one kind make their sheets side by side, and still take their numbers in order."""

import threading
from dataclasses import replace
from functools import partial

import pytest
from django.db import OperationalError, connection

from calculations.db import queues
from calculations.models import Calculation, Sheet, Status
from calculations.operations import audit
from calculations.plugins.kinds import Document
from calculations.plugins.procedure import none, reference_only
from calculations.plugins.registry import registry
from calculations.rules.worksheet import Headline, Outcome, Worksheet
from calculations.services import drafts, issuing
from calculations.services.common import Conflict, deciding
from calculations.sheets import signing
from tests.servers import wait_for
from tests.support import approve, race

pytestmark = [pytest.mark.postgresql, pytest.mark.usefixtures("committed", "organisation")]
WITH_A_CONTROL = pytest.mark.parametrize("intact", [True, False], ids=["as it is", "the control"])


class Office:
    """A sheet holds only its number. A test says what else happens while it is made or applied."""

    def __init__(self):
        self.made, self.started = [], threading.Event()
        self.while_making, self.on_approval = (lambda sheet: None), (lambda sheet: None)

    def sign(self, sheet):
        self.made.append(int(sheet.number[-6:]))
        self.started.set()
        self.while_making(sheet)
        return issuing.Signed(sheet, sheet.number.encode(), "")

    def behind(self, call):
        """Makes the call once another approval is making its sheet."""
        return lambda: self.started.wait(30) and call()


@pytest.fixture
def office(monkeypatch, settings, tmp_path):
    settings.MEDIA_ROOT, office = tmp_path, Office()
    memo = Document(
        code="memo",
        name="Memo",
        prefix="P",
        procedure=replace(reference_only(none), on_approval=lambda user, sheet: office.on_approval(sheet)),
        build=lambda inputs: Outcome(inputs, {}, Worksheet("Memo", "Rules", Headline("Noted")), {}),
        formulas=None,
        rule_history=None,
    )
    monkeypatch.setitem(registry.documents, "memo", memo)
    monkeypatch.setattr(issuing, "sign", office.sign)
    signing.installation_key()  # Until there is a key, nothing is made ahead.
    return office


@pytest.fixture
def approval_of(office, underwriter, approver):
    return lambda note: partial(approve, approver, drafts.propose(underwriter, {"kind": "memo"}, {"note": note}))


def issued():
    """By note: the serial number in the record, and the one in the file."""
    sheets = Sheet.objects.select_related("calculation")
    return {
        each.calculation.note: (int(each.calculation.number[-6:]), int(each.intact_bytes()[-6:])) for each in sheets
    }


def somebody_waits():
    with connection.cursor() as cursor:
        cursor.execute("SELECT count(*) FROM pg_locks WHERE NOT granted")
        return cursor.fetchone()[0]


@WITH_A_CONTROL
def test_four_sheets_are_made_at_once_and_each_only_once(office, approval_of, monkeypatch, intact):
    all_four, together = threading.Barrier(4), []

    def meet(sheet):
        try:
            together.append(all_four.wait(30 if intact else 0.5))
        except threading.BrokenBarrierError:
            return

    office.while_making = meet
    if not intact:
        monkeypatch.setattr(queues, "join", lambda *arguments: None)
    race(*map(approval_of, "abcd"))
    assert len(together) == (4 if intact else 0)
    assert sorted(office.made) == [1, 2, 3, 4]
    assert sorted(issued().values()) == [(1, 1), (2, 2), (3, 3), (4, 4)]
    assert (list(audit.findings()), audit.unrecorded_files()) == ([], [])


@WITH_A_CONTROL
def test_when_the_one_ahead_fails_the_sheet_is_made_again_with_its_number(office, approval_of, monkeypatch, intact):
    def fail_first(sheet):
        if sheet.note == "first":
            wait_for(somebody_waits, 30)
            raise Conflict("The key is unreadable")

    office.while_making = fail_first
    if not intact:
        monkeypatch.setattr(Calculation, "fingerprint", lambda sheet: "alike")
    failed, _approved = race(approval_of("first"), office.behind(approval_of("second")))
    assert isinstance(failed, Conflict)
    assert issued() == {"second": (1, 1 if intact else 2)}
    assert (Calculation.objects.get(note="first").status, audit.unrecorded_files()) == (Status.SUBMITTED, [])


@pytest.mark.parametrize("step", ["making", "applying"])
def test_an_approval_that_fails_in_the_queue_leaves_no_file_and_no_gap(office, approval_of, step):
    failed = threading.Event()

    def refuse_second(sheet):
        if sheet.note == "second":
            failed.set()
            raise Conflict("Refused")

    def while_making(sheet):
        if sheet.note == "first":
            wait_for(lambda: failed.is_set() or somebody_waits(), 30)
        elif step == "making":
            refuse_second(sheet)

    office.while_making, office.on_approval = while_making, refuse_second
    _approved, refused = race(approval_of("first"), office.behind(approval_of("second")))
    approval_of("third")()
    assert (str(refused), office.made) == ("Refused", [1, 2, 2])
    assert (issued(), audit.unrecorded_files()) == ({"first": (1, 1), "third": (2, 2)}, [])


@WITH_A_CONTROL
def test_a_transaction_that_signs_twice_does_not_queue_behind_those_who_wait_for_it(
    office, approval_of, underwriter, monkeypatch, intact
):
    @deciding()
    def sign_two():
        for note in ("first", "second"):
            issuing.issue({"kind": "memo"}, underwriter, note=note)

    office.while_making = lambda sheet: sheet.note == "first" and wait_for(somebody_waits, 30)
    if not intact:
        monkeypatch.setattr(queues, "mark_served", lambda: None)
    outcomes = race(sign_two, office.behind(approval_of("other")))
    assert any(isinstance(each, OperationalError) and "deadlock" in str(each) for each in outcomes) is not intact
    if intact:
        assert issued() == {"first": (1, 1), "second": (2, 2), "other": (3, 3)}
