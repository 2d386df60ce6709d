"""The one path to a signature, tried with a kind of sheet made for the purpose."""

import threading
from dataclasses import fields, replace
from functools import partial
from io import StringIO

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import IntegrityError, transaction
from django.urls import reverse

from calculations.db import locks
from calculations.models import Calculation, Sheet, Standing, Status
from calculations.operations import audit
from calculations.plugins.kinds import Document
from calculations.plugins.plugin import Plugin
from calculations.plugins.procedure import Fact, Procedure, none, reference_only
from calculations.plugins.registry import Registry, registry
from calculations.rules.worksheet import Headline, Outcome, Worksheet
from calculations.services import approval, drafts, issuing, records, standing
from calculations.services.common import Conflict, deciding
from calculations.sheets import verification
from calculations.text.language import say
from policyholders.models import Policyholder
from tests.support import approve, race, submitted

pytestmark = pytest.mark.both_databases

PERMIT = Document(
    code="permit",
    name="Permit",
    prefix="P",
    procedure=reference_only(none),
    build=lambda inputs: Outcome(inputs, {}, Worksheet("Site", "Rules", Headline("Allowed")), {}),
    formulas=None,
    rule_history=None,
)


class Site:
    """What a permit rests on, and all that its procedure was asked to do."""

    def __init__(self):
        self.height, self.objections, self.since, self.calls = 10, [], None, []

    def procedure(self):
        return Procedure(
            basis=lambda sheet: [Fact("Height", sheet.inputs["height"], self.height)],
            subject=lambda sheet: f"site:{sheet.inputs['site']}",
            objections=lambda user, sheet: self.objections,
            on_approval=self.on_approval,
            on_withdrawal=lambda user, sheet: self.calls.append("undone"),
            overtaken=lambda sheet: self.since,
        )

    def on_approval(self, user, sheet):
        self.calls.append(f"applied {sheet.number[-1]}")


@pytest.fixture
def site(monkeypatch, organisation, settings, tmp_path):
    settings.MEDIA_ROOT, site = tmp_path, Site()
    monkeypatch.setitem(registry.documents, "permit", replace(PERMIT, procedure=site.procedure()))
    monkeypatch.setattr(
        issuing, "sign", lambda sheet: site.calls.append("signed") or issuing.Signed(sheet, sheet.token.encode(), "")
    )
    return site


@pytest.fixture
def propose(site, underwriter):
    return lambda number=1, corrects=None: drafts.propose(
        underwriter, {"kind": "permit", "site": number, "height": site.height}, {}, corrects
    )


@pytest.mark.parametrize("part", [field.name for field in fields(Procedure)])
def test_a_procedure_with_a_part_missing_stops_the_start(part):
    parts = vars(Site().procedure())
    with pytest.raises(TypeError, match=part):
        Procedure(**{name: value for name, value in parts.items() if name != part})
    with pytest.raises(ImproperlyConfigured, match=part):
        Procedure(**parts | {part: None})


def test_a_kind_without_a_procedure_stops_the_start():
    with pytest.raises(ImproperlyConfigured, match="permit"):
        replace(PERMIT, procedure=None)


@pytest.mark.parametrize(
    ("second", "named"),
    [
        (Plugin(label="first"), "plug-in “first”"),
        (Plugin(label="second", kinds=[replace(PERMIT, prefix="R")]), "kind “permit”"),
        (Plugin(label="second", kinds=[replace(PERMIT, code="other")]), "prefix “P”"),
        (Plugin(label="second", works=[registry.works["import"]]), "job “import”"),
    ],
)
def test_a_repeated_key_stops_the_start(second, named):
    fresh = Registry()
    fresh.add(Plugin(label="first", kinds=[PERMIT], works=[registry.works["import"]]))
    with pytest.raises(ImproperlyConfigured, match=named):
        fresh.add(second)


def test_approval_applies_and_then_signs_and_withdrawal_undoes(site, propose, approver):
    approval.withdraw(approver, approve(approver, propose()), "Mistake")
    assert site.calls == ["applied 1", "signed", "undone"]


def test_a_changed_basis_is_shown_and_neither_approved_nor_submitted_again(site, propose, approver, underwriter):
    waiting = propose()
    site.height = 12
    (objection,) = approval.objections(approver, waiting)
    assert objection.endswith("What has changed: Height: 10 → 12.")
    with pytest.raises(Conflict, match="10 → 12"):
        approve(approver, waiting)
    returned = approval.send_back(approver, waiting, waiting.revision, "Look again")
    with pytest.raises(Conflict, match=r"10 → 12.*prepare it again"):
        drafts.submit(underwriter, returned, returned.revision)
    assert site.calls == []


def test_an_objection_holds_for_a_document_signed_at_once(site, approver, underwriter):
    site.objections = ["Too high"]
    with pytest.raises(Conflict, match="Too high"):
        issuing.issue({"kind": "permit", "site": 1, "height": 10}, underwriter, approver)
    assert not Calculation.objects.exists()


def test_a_subject_has_one_sheet_in_force(propose, approver):
    first, rival = approve(approver, propose()), propose()
    assert approval.objections(approver, rival) == [f"Sheet {first} on the same subject is in force."]
    with pytest.raises(Conflict, match="same subject"):
        approve(approver, rival)
    elsewhere = approve(approver, propose(2))
    correction = approve(approver, propose(corrects=first))
    assert dict(Standing.objects.values_list("subject", "calculation")) == {
        "site:1": correction.pk,
        "site:2": elsewhere.pk,
    }
    approval.withdraw(approver, correction, "Mistake")
    assert approve(approver, rival).standing.subject == "site:1"
    assert list(audit.findings()) == []


def test_the_database_itself_holds_the_subject(propose, approver):
    approve(approver, propose())
    with pytest.raises(IntegrityError), transaction.atomic():
        Standing.objects.create(subject="site:1", calculation=propose())
    with pytest.raises(IntegrityError, match="final"), transaction.atomic():
        Standing.objects.all().delete()


def test_a_correction_of_a_sheet_since_withdrawn_is_objected_to(propose, approver):
    first = approve(approver, propose())
    correction = propose(corrects=first)
    approval.withdraw(approver, first, "Mistake")
    assert approval.objections(approver, Calculation.objects.get(pk=correction.pk)) == [
        "A withdrawn sheet cannot be corrected. Copy it instead."
    ]


def test_of_two_sheets_that_an_earlier_release_left_in_force_the_later_takes_the_subject(site):
    earlier, later = (issuing.compose({"kind": "permit", "site": 1, "height": 10}) for _ in range(2))
    for number, sheet in enumerate((earlier, later)):
        sheet.status, sheet.number, sheet.parties = Status.APPROVED, f"P-{number}", None
        sheet.save()
    standing.adopt_earlier_sheets()
    standing.adopt_earlier_sheets()
    assert Standing.objects.get().calculation == later


def test_a_service_that_fails_after_signing_leaves_no_file_and_uses_no_number(propose, approver):
    waiting = propose()
    with pytest.raises(Conflict, match="Later"), deciding():
        approve(approver, waiting)
        raise Conflict("Later")
    assert (audit.unrecorded_files(), Sheet.objects.count()) == ([], 0)
    assert approve(approver, waiting).number.endswith("-000001")


def test_audit_names_a_file_that_a_killed_approval_left(site):
    name = default_storage.save("sheets/2026/12/P-2026-000001.pdf", ContentFile(b"%PDF"))
    call_command("audit", stdout=(printed := StringIO()))
    assert f"no record names the stored file {name}" in printed.getvalue()


def test_a_sheet_that_was_overtaken_says_so_to_anybody(site, propose, approver, client):
    signed = approve(approver, propose())
    site.since = "the site was rebuilt."
    verdict = verification.standing(signed.sheet)
    assert (verdict.holds, say(verdict.message).endswith("The site was rebuilt.")) == (True, True)
    assert "The site was rebuilt." in client.get(reverse("verify", args=[signed.token])).text
    client.force_login(approver)
    assert "The site was rebuilt." in client.get(signed.get_absolute_url()).text


@pytest.mark.postgresql
@pytest.mark.usefixtures("committed")
class TestRaces:
    def test_of_two_sheets_on_one_subject_one_is_signed(self, propose, approver):
        outcomes = race(*(partial(approve, approver, propose()) for _ in range(2)))
        assert {type(outcome) for outcome in outcomes} == {Calculation, Conflict}
        assert Sheet.objects.get().calculation.number.endswith("-000001")

    @pytest.mark.parametrize("locked", [True, False], ids=["with the lock", "the control, without it"])
    def test_no_source_changes_between_comparing_and_signing(
        self, site, underwriter, approver, company, monkeypatch, locked
    ):
        waiting, signing, renamed, overlapped = (
            submitted(underwriter, company),
            threading.Event(),
            threading.Event(),
            [],
        )

        def sign(sheet):
            signing.set()
            overlapped.append(renamed.wait(1 if locked else 30))
            return issuing.Signed(sheet, b"%PDF", "")

        def rename():
            signing.wait(30)
            party = Policyholder.objects.get(pk=company.pk)
            party.name = "ООО «Лютик»"
            records.save(underwriter, party)
            renamed.set()

        monkeypatch.setattr(issuing, "sign", sign)
        if not locked:
            monkeypatch.setattr(locks, "hold_sources", lambda: None)
        race(partial(approve, approver, waiting), rename)
        assert (overlapped, renamed.is_set()) == ([not locked], True)


def test_parts_of_a_plug_in_join_in_order_and_share_no_key():
    loaded = []
    first = Plugin(label="line", kinds=[PERMIT], load_demo=lambda cast: loaded.append(1), log_readers={"event": dict})
    joined = first + Plugin(label="line", load_demo=lambda cast: loaded.append(2))
    joined.load_demo(None)
    assert (loaded, joined.kinds, joined.log_readers) == ([1, 2], [PERMIT], {"event": dict})
    with pytest.raises(ImproperlyConfigured, match="event"):
        first + first
