from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError
from django.utils import timezone

from annuities.models import Rate
from calculations.models import Calculation, Sheet, Status
from calculations.rules.request import Refusal
from calculations.services import approval, drafts
from calculations.services.common import Conflict
from calculations.sheets.signing import SigningKey
from tests.support import ANNUITY, BASE_RATE, approve, submitted

pytestmark = [pytest.mark.usefixtures("organisation"), pytest.mark.both_databases]

INDEXED = ANNUITY | {"share": "0.6"}


def number(prefix, serial):
    return f"{prefix}-{timezone.localdate().year}-{serial:06}"


def stored(calculation):
    return Calculation.objects.get(pk=calculation.pk)


def change_the_rate():
    assert Rate.objects.filter(starts_on=date(2025, 6, 25)).update(percent=Decimal(12)) == 1


def test_a_draft_holds_its_result_and_has_no_number(underwriter):
    draft = stored(drafts.create(underwriter, ANNUITY, {}))
    assert (draft.status, draft.number) == (Status.DRAFT, None)
    assert [payment["amount"] for payment in draft.result["payments"]] == ["1500.00"] * 16
    assert set(draft.worksheets) == {"ru", "en"}


def test_a_refused_request_stores_nothing(underwriter):
    with pytest.raises(Refusal):
        drafts.create(underwriter, ANNUITY | {"years": 51}, {})
    assert not Calculation.objects.exists()


def test_submitting_needs_a_policyholder(underwriter):
    with pytest.raises(Refusal) as refusal:
        submitted(underwriter, None)
    assert [fault.field for fault in refusal.value.faults] == ["policyholder"]


def test_returned_work_is_edited_and_approved_with_its_history(underwriter, approver, company):
    work = submitted(underwriter, company)
    work = approval.send_back(approver, work, work.revision, "The limit is 32,000")
    assert work.status == Status.RETURNED
    work = drafts.edit(underwriter, work, work.revision, ANNUITY | {"sum": "32000"}, {})
    work = stored(approve(approver, drafts.submit(underwriter, work, work.revision)))
    assert (work.status, work.approver, work.result["total"]) == (Status.APPROVED, approver, "32000.00")
    assert [(event.action, event.actor, event.comment) for event in work.events.all()] == [
        ("created", underwriter, ""),
        ("submitted", underwriter, ""),
        ("returned", approver, "The limit is 32,000"),
        ("edited", underwriter, ""),
        ("submitted", underwriter, ""),
        ("approved", approver, ""),
    ]


def test_returning_needs_a_comment(underwriter, approver, company):
    work = submitted(underwriter, company)
    with pytest.raises(Conflict, match="comment"):
        approval.send_back(approver, work, work.revision, " \n")


def test_numbers_run_by_kind_in_order_of_approval(underwriter, approver, company):
    older, newer = submitted(underwriter, company), submitted(underwriter, company)
    rate = submitted(underwriter, None, BASE_RATE)
    numbers = [approve(approver, work).number for work in (newer, rate, older)]
    assert numbers == [number("A", 1), number("T", 1), number("A", 2)]


def test_nobody_approves_their_own_work(approver, company):
    work = submitted(approver, company)
    with pytest.raises(PermissionDenied, match="own work"):
        approve(approver, work)
    with pytest.raises(IntegrityError):
        Calculation.objects.update(approver=approver)


@pytest.mark.parametrize("role", ["actuary", "auditor", "administrator"])
def test_only_an_approver_approves(request, underwriter, company, role):
    with pytest.raises(PermissionDenied):
        approve(request.getfixturevalue(role), submitted(underwriter, company))


def test_only_the_author_edits(underwriter, approver):
    draft = drafts.create(underwriter, ANNUITY, {})
    with pytest.raises(PermissionDenied):
        drafts.edit(approver, draft, draft.revision, INDEXED, {})


def test_approval_of_figures_that_have_since_changed_is_refused(underwriter, approver, company):
    seen = submitted(underwriter, company)
    work = drafts.recall(underwriter, seen, seen.revision)
    work = drafts.edit(underwriter, work, work.revision, INDEXED, {})
    drafts.submit(underwriter, work, work.revision)
    with pytest.raises(Conflict, match="changed since"):
        approve(approver, seen)


def test_approved_work_is_frozen(underwriter, approver, company):
    work = approve(approver, submitted(underwriter, company))
    with pytest.raises(Conflict, match="Approved"):
        drafts.edit(underwriter, work, work.revision, INDEXED, {})
    for action in (drafts.submit, drafts.recall, drafts.discard):
        with pytest.raises(Conflict, match="Approved"):
            action(underwriter, work, work.revision)
    with pytest.raises(Conflict, match="Approved"):
        approve(approver, work)
    assert stored(work).result["total"] == "24000.00"


def test_changed_reference_data_blocks_submission_and_approval(underwriter, approver, company):
    waiting = submitted(underwriter, company, INDEXED)
    draft = drafts.create(underwriter, INDEXED, {"policyholder": company})
    change_the_rate()
    with pytest.raises(Conflict, match="Reference data has changed"):
        approve(approver, waiting)
    with pytest.raises(Conflict, match="Reference data has changed"):
        drafts.submit(underwriter, draft, draft.revision)


def test_approval_needs_a_letterhead(underwriter, approver, company, organisation):
    organisation.delete()
    with pytest.raises(Conflict, match="letterhead"):
        approve(approver, submitted(underwriter, company))


def test_a_correction_supersedes_once_approved_and_only_once(underwriter, approver, company):
    original = approve(approver, submitted(underwriter, company))
    first, rival = (submitted(underwriter, company, INDEXED, corrects=original) for _ in range(2))
    assert original.superseded_by is None
    approve(approver, first)
    assert original.superseded_by == first
    with pytest.raises(Conflict, match="already superseded"):
        approve(approver, rival)


def test_failed_signing_approves_nothing_and_leaves_no_gap(underwriter, approver, company, monkeypatch):
    def fail(key, pdf, timestamp_url):
        raise OSError("unreadable key")

    work = submitted(underwriter, company)
    with monkeypatch.context() as patch:
        patch.setattr(SigningKey, "sign", fail)
        with pytest.raises(Conflict, match="nothing was approved"):
            approve(approver, work)
    assert (stored(work).status, stored(work).number) == (Status.SUBMITTED, None)
    assert not Sheet.objects.exists()
    assert not work.events.filter(action="approved").exists()
    assert approve(approver, work).number == number("A", 1)
