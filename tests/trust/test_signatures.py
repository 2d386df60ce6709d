import io
import json
from datetime import UTC, datetime, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.urls import reverse
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.reader import PdfFileReader
from pytest_django.asserts import assertContains, assertNotContains

from calculations.models import Certificate, Organisation
from calculations.services import approval, keys
from calculations.services.common import Conflict
from calculations.sheets import rendering, signing, verification
from tests.servers import free_port
from tests.support import ANNUITY, is_wholly_signed, poppler
from tests.trust.support import assert_nothing_approved, openssl, responding, verdict_on


def with_revision(pdf):
    writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
    page, _resources = writer.find_page_for_modification(0)
    page.get_object()["/Rotate"] = generic.NumberObject(180)
    writer.mark_update(page)
    writer.write(output := io.BytesIO())
    return output.getvalue()


def test_only_the_very_file_is_accepted(sign):
    calculation = sign()
    pdf = calculation.sheet.intact_bytes()
    unsigned = rendering.render_sheet(calculation)
    assert verdict_on(pdf).holds
    assert verdict_on(with_revision(pdf)).message is verdict_on(pdf + b"\n").message is verification.APPENDED
    assert verdict_on(pdf[:-200]).message is verdict_on(b"text").message is verification.DAMAGED
    assert verdict_on(unsigned).message is verification.UNSIGNED
    assert (
        verdict_on(signing.SigningKey(signing.new_key_and_certificate()).sign(unsigned)).message is verification.FOREIGN
    )
    assert verdict_on(signing.installation_key().sign(unsigned)).message is verification.UNRECORDED
    for position in range(0, len(pdf), len(pdf) // 40):
        assert not verdict_on(pdf[:position] + bytes([pdf[position] ^ 1]) + pdf[position + 1 :]).holds
    assert verdict_on(pdf.replace(b"%PDF-1.7", b"%PDF-1.6")).message is verification.ALTERED


def test_a_stranger_sees_the_standing_and_no_personal_data(client, sign, approver, capsys):
    first = sign()
    second = sign(corrects=first)
    call_command("verify", second.sheet.file.path)
    assert "is in force" in capsys.readouterr().out
    approval.withdraw(approver, second, "Диагноз не подтвердился")
    with pytest.raises(CommandError, match="withdrawn"):
        call_command("verify", second.sheet.file.path)
    for calculation, standing in ((first, f"Superseded by {second}"), (second, "was withdrawn on")):
        file = SimpleUploadedFile("sheet.pdf", calculation.sheet.intact_bytes())
        for page in (
            client.get(reverse("verify", args=[calculation.token])),
            client.post(reverse("verify-file"), {"file": file}),
        ):
            assertContains(page, standing)
            for private in ("Ромашка", "Диагноз", "approver", "24\u00a0000"):
                assertNotContains(page, private)


def test_a_sheet_carries_its_inputs_and_declares_pdf_a_3(sign, tmp_path):
    calculation = sign()
    path = calculation.sheet.file.path
    poppler("pdfdetach", "-saveall", "-o", tmp_path, path)
    attached = json.loads((tmp_path / "calculation.json").read_text())
    assert (attached["number"], attached["reference"]["known_through"]) == (calculation.number, "2025-08-31")
    assert ANNUITY.items() <= attached["inputs"].items()
    metadata = poppler("pdfinfo", "-meta", path)
    assert 'part="3"' in metadata or "part>3<" in metadata
    root = PdfFileReader(io.BytesIO(calculation.sheet.intact_bytes())).root
    assert root["/OutputIntents"][0]["/S"] == "/GTS_PDFA1"
    assert root["/AF"][0].get_object()["/AFRelationship"] == "/Source"
    assert {line.split()[-5] for line in poppler("pdffonts", path).splitlines()[2:]} == {"yes"}


def test_the_organisations_key_is_installed_and_rotated_and_old_sheets_hold(client, sign, administrator, tmp_path):
    before = sign()
    openssl(tmp_path, "req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -days 30 -subj /CN=Specimen")
    bundle = openssl(tmp_path, "pkcs12 -export -inkey key -in cert -passout pass:secret")
    client.force_login(administrator)

    def install(password):
        return client.post(
            reverse("signing-install"), {"file": SimpleUploadedFile("k.p12", bundle), "password": password}
        )

    assertContains(install("wrong"), "password is wrong")
    assert install("secret").status_code == 302
    assertContains(client.get("/"), "certificate is valid only until")
    during = sign()
    assert "Specimen" in poppler("pdfsig", "-nocert", during.sheet.file.path)
    keys.rotate(administrator)
    sheets = [each.sheet for each in (before, during, sign())]
    assert len({sheet.certificate_sha256 for sheet in sheets}) == 3
    assert all(verdict_on(sheet.intact_bytes()).holds and is_wholly_signed(sheet.file.path) for sheet in sheets)
    assert [key[:27] for key in Certificate.objects.order_by("id").values_list("key", flat=True)] == [
        "",
        "",
        "-----BEGIN ENCRYPTED PRIVAT",
    ]


def test_an_expired_certificate_signs_nothing(sign, monkeypatch):
    monkeypatch.setattr(signing, "CERTIFICATE_LIFE", timedelta(0))
    signing.installation_key()
    monkeypatch.setattr("django.utils.timezone.now", lambda: datetime.now(UTC) + timedelta(days=2))
    with pytest.raises(Conflict, match="expired"):
        sign()
    assert_nothing_approved()


@pytest.fixture
def timestamp_service(tmp_path):
    with responding(tmp_path) as server:
        yield f"http://127.0.0.1:{server.server_port}/"


def test_a_timestamp_is_embedded(sign, timestamp_service):
    Organisation.objects.update(timestamp_url=timestamp_service)
    pdf = sign().sheet.intact_bytes()
    (attribute,) = PdfFileReader(io.BytesIO(pdf)).embedded_signatures[0].signer_info["unsigned_attrs"]
    stamped = attribute["values"][0]["content"]["encap_content_info"]["content"].parsed
    assert abs(stamped["gen_time"].native - datetime.now(UTC)) < timedelta(minutes=5)
    assert verdict_on(pdf).holds


def test_a_silent_timestamp_service_leaves_nothing_half_approved(sign):
    Organisation.objects.update(timestamp_url=f"http://127.0.0.1:{free_port()}/")
    with pytest.raises(Conflict, match="timestamp service did not answer"):
        sign()
    assert_nothing_approved()


def test_a_detached_gost_signature_verifies_with_openssl(client, sign, settings, auditor, tmp_path):
    openssl(
        tmp_path,
        "req -engine gost -x509 -newkey gost2012_256 -pkeyopt paramset:A -nodes -keyout key -out cert -subj /CN=G",
    )
    options = f"-engine gost -binary -cades -signer {tmp_path}/cert -inkey {tmp_path}/key -outform DER"
    settings.TARIFNIK_GOST_COMMAND = f"openssl cms -sign {options} -in {{input}} -out {{output}}"
    calculation = sign()
    client.force_login(auditor)
    (tmp_path / "sig").write_bytes(b"".join(client.get(reverse("calculation-signature", args=[calculation.pk]))))
    check = f"cms -verify -engine gost -binary -inform DER -in sig -CAfile cert -content {calculation.sheet.file.path}"
    assert openssl(tmp_path, check) == calculation.sheet.intact_bytes()
    assert b"GOST R 34.10-2012" in openssl(tmp_path, "cms -cmsout -print -inform DER -in sig")


def test_a_failing_gost_command_leaves_nothing_half_approved(sign, settings):
    settings.TARIFNIK_GOST_COMMAND = "false {input} {output}"
    with pytest.raises(Conflict, match="GOST signature could not"):
        sign()
    assert_nothing_approved()
