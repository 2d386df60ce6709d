"""Ways to a wrong signature that every line shares."""

from dataclasses import replace
from pathlib import Path

import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from calculations.imports import uploads
from calculations.jobs import control
from calculations.models import Calculation, JobStatus, Sheet, Status
from calculations.services import approval, drafts, issuing, records
from calculations.services.common import Conflict
from discounts.models import IndustryValue
from policyholders.models import Policyholder
from tests.support import ANNUITY, approve, load_table, pages_of, submitted

pytestmark = pytest.mark.usefixtures("organisation")


@pytest.fixture
def storage(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"
    return lambda: sorted(path.name for path in Path(settings.MEDIA_ROOT).rglob("*.pdf*"))


def change(user, party, **details):
    party = Policyholder.objects.get(pk=party.pk)
    vars(party).update(details)
    records.save(user, party)


@pytest.mark.parametrize("role", ["policyholder", "beneficiary"])
@pytest.mark.parametrize(
    "details", [{"name": "ООО «Лютик»"}, {"inn": "7707083893"}, {"reg_number": "0000000001"}, {"address": "Примерск"}]
)
def test_a_party_changed_after_submission_is_not_signed_unseen(underwriter, approver, company, client, role, details):
    person = Policyholder.objects.create(name="Примеров Максим")
    waiting = submitted(underwriter, company, beneficiary=person)
    change(underwriter, getattr(waiting, role), **details)
    (new,) = details.values()
    with pytest.raises(Conflict, match=f"→ {new}"):
        approve(approver, waiting)
    client.force_login(approver)
    page = client.get(waiting.get_absolute_url()).text
    assert f"→ {new}" in page
    assert "Approve and sign" not in page

    returned = approval.send_back(approver, waiting, waiting.revision, "Реквизиты")
    signed = approve(approver, drafts.submit(underwriter, returned, returned.revision))
    assert new in pages_of(signed.sheet.file.path)[0]


def test_a_party_renamed_by_an_import_is_noticed_too(underwriter, approver, tmp_path):
    def load(name):
        heading = "reg_number,inn,name,okved,risk_class,registered_on\n"
        (file := tmp_path / "parties.csv").write_text(f"{heading}0000000001,7707083893,{name},41.20,8,2010-01-01")
        load_table("policyholders", file)

    load("Ромашка")
    waiting = submitted(underwriter, Policyholder.objects.get())
    load("Лютик")
    with pytest.raises(Conflict, match="Ромашка → Лютик"):
        approve(approver, waiting)
    load("Ромашка")
    assert approve(approver, waiting).status == Status.APPROVED


def test_a_signed_sheets_page_keeps_the_name_that_was_signed(underwriter, approver, company, client):
    signed = approve(approver, submitted(underwriter, company))
    change(underwriter, company, name="ООО «Лютик»")
    client.force_login(approver)
    page = client.get(signed.get_absolute_url()).text
    assert ">ООО «Ромашка»</a>" in page
    assert "Now: ООО «Лютик»" in page


def test_a_sheet_that_decides_nothing_says_so(underwriter, approver, company):
    signed = approve(approver, submitted(underwriter, company, ANNUITY))
    assert "Справочно: этот лист показывает расчёт и не является решением." in pages_of(signed.sheet.file.path)[0]


def test_an_approval_that_fails_after_its_file_is_stored_leaves_no_file(
    underwriter, approver, company, storage, monkeypatch
):
    def fail(sheet, *arguments, **options):
        raise OSError("No space left on device")

    sign = issuing.sign
    monkeypatch.setattr(issuing, "sign", lambda calculation: replace(sign(calculation), detached=b"GOST"))
    waiting = submitted(underwriter, company)
    with monkeypatch.context() as patch:
        patch.setattr(Sheet, "save", fail)
        with pytest.raises(Conflict, match="could not be made"):
            approve(approver, waiting)
    assert (storage(), Calculation.objects.get().status) == ([], Status.SUBMITTED)
    number = approve(approver, waiting).number
    assert number.endswith("-000001")
    assert storage() == [f"{number}.pdf", f"{number}.pdf.sig"]


def test_only_those_who_may_start_an_import_may_stop_or_resume_it(actuary, underwriter, client, monkeypatch):
    monkeypatch.setattr(uploads, "BACKGROUND_BYTES", 0)
    file = SimpleUploadedFile("values.csv", b"year,okved,a,b,c\n2027,41.20,0.07,1.42,71.35\n")
    upload = uploads.receive(actuary, "industry_values", file, load=True)
    with pytest.raises(PermissionDenied):
        control.cancel(underwriter, upload.job)
    control.cancel(actuary, upload.job)

    resume = reverse("job-act", args=[upload.job_id, "resume"])
    client.force_login(underwriter)
    assert resume not in client.get(upload.get_absolute_url()).text
    assert client.post(resume).status_code == 403
    upload.job.refresh_from_db()
    assert (upload.job.status, IndustryValue.objects.count()) == (JobStatus.CANCELLED, 0)

    client.force_login(actuary)
    assert resume in client.get(upload.get_absolute_url()).text
    client.post(resume)
    upload.job.refresh_from_db()
    assert upload.job.status == JobStatus.RUNNING
