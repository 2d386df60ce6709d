"""Which keys may sign, and how the timestamp service is reached."""

import io
import re
import ssl
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from django.urls import reverse
from pyhanko.pdf_utils.reader import PdfFileReader
from pytest_django.asserts import assertContains

from calculations.models import Certificate, Organisation
from calculations.services import keys
from calculations.services.common import Conflict
from calculations.sheets import rendering, signing
from tests.servers import free_port
from tests.support import is_wholly_signed, poppler
from tests.trust.support import assert_nothing_approved, openssl, responding, verdict_on

HOUR = timedelta(hours=1)
ENCRYPTION_ONLY = x509.KeyUsage(False, False, True, True, False, False, False, False, False)


def pair(key=None, usage=None, starts=-9 * HOUR, ends=9 * HOUR):
    key, now = key or ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=Specimen")
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now + starts, now + ends)
    return key, (builder.add_extension(usage, critical=True) if usage else builder).sign(key, hashes.SHA256())


@pytest.fixture
def blank_sheets(monkeypatch):
    blank = rendering.draw("<p>Sheet</p>")
    monkeypatch.setattr(rendering, "render_sheet", lambda *arguments: blank)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: pair(usage=ENCRYPTION_ONLY), "not for signing"),
        (lambda: pair(rsa.generate_private_key(65537, 1024)), "1024 bits, and at least 2048"),
        (lambda: pair(ec.generate_private_key(ec.SECP224R1())), "224 bits, and at least 256"),
        (lambda: pair(ends=-HOUR), "expired"),
        (lambda: pair(starts=HOUR), "not valid yet"),
    ],
)
def test_an_unfit_key_is_not_installed_and_signs_nothing_if_it_was(
    client, sign, blank_sheets, administrator, make, reason
):
    key, certificate = make()
    plain, pem = serialization.NoEncryption(), serialization.Encoding.PEM
    with pytest.raises(Conflict, match=reason):
        keys.install(administrator, pkcs12.serialize_key_and_certificates(b"", key, certificate, None, plain), "")
    assert not Certificate.objects.exists()
    signing.as_record(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain) + certificate.public_bytes(pem)
    ).save()
    with pytest.raises(Conflict, match=reason):
        sign()
    assert_nothing_approved()
    client.force_login(administrator)
    assertContains(client.get("/"), reason)


def test_the_default_key_leaves_a_sheet_pdf_1_7(sign, blank_sheets):
    sheet = sign().sheet
    assert re.search(r"PDF version: +(\S+)", poppler("pdfinfo", sheet.file.path))[1] == "1.7"
    assert list(PdfFileReader(io.BytesIO(sheet.intact_bytes())).root["/Extensions"]) == ["/ESIC"]
    assert is_wholly_signed(sheet.file.path)


def test_a_sheet_still_verifies_here_after_its_certificate_ends(blank_sheets, sign, monkeypatch):
    monkeypatch.setattr(signing, "CERTIFICATE_LIFE", -HOUR / 2)
    monkeypatch.setattr("django.utils.timezone.now", lambda: datetime.now(UTC) - HOUR * 0.75)
    pdf = sign().sheet.intact_bytes()
    monkeypatch.undo()
    assert verdict_on(pdf).holds


def is_stamped(calculation):
    signature = PdfFileReader(io.BytesIO(calculation.sheet.intact_bytes())).embedded_signatures[0]
    return [each["type"].native for each in signature.signer_info["unsigned_attrs"]] == ["signature_time_stamp_token"]


@pytest.fixture
def no_proxy(monkeypatch):
    for name in ("http_proxy", "https_proxy", "all_proxy", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)


def test_the_timestamp_goes_through_the_proxy(sign, blank_sheets, no_proxy, monkeypatch, tmp_path):
    Organisation.objects.update(timestamp_url=(unreachable := f"http://127.0.0.1:{free_port()}/tsa"))
    with responding(tmp_path) as proxy:
        monkeypatch.setenv("HTTP_PROXY", f"http://127.0.0.1:{proxy.server_port}")
        assert is_stamped(sign())
        assert set(proxy.asked) == {unreachable}


def test_the_organisations_own_authority_is_trusted_once_named(sign, blank_sheets, no_proxy, settings, tmp_path):
    new = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    openssl(tmp_path, f"{new} -keyout ca.key -out ca.pem -subj /CN=Authority -addext keyUsage=keyCertSign")
    openssl(
        tmp_path,
        f"{new} -keyout tls.key -out tls.pem -subj /CN=Clock -CA ca.pem -CAkey ca.key "
        "-addext subjectAltName=IP:127.0.0.1",
    )
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "tls.pem", tmp_path / "tls.key")
    with responding(tmp_path, tls) as service:
        Organisation.objects.update(timestamp_url=f"https://127.0.0.1:{service.server_port}/")
        with pytest.raises(Conflict, match="not trusted"):
            sign()
        assert_nothing_approved()
        settings.TARIFNIK_TIMESTAMP_CA = str(tmp_path / "absent.pem")
        with pytest.raises(Conflict, match="cannot be read"):
            sign()
        settings.TARIFNIK_TIMESTAMP_CA = str(tmp_path / "ca.pem")
        assert is_stamped(sign())


def test_an_expired_key_is_not_shown_as_in_force(client, administrator):
    signing.installation_key()
    client.force_login(administrator)
    assertContains(client.get(reverse("signing")), ">In force<")
    Certificate.objects.update(valid_until=(datetime.now(UTC) - 48 * HOUR).date())
    assertContains(client.get(reverse("signing")), ">Certificate expired<")
