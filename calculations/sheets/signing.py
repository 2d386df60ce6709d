"""The installation's key, and PAdES signatures made with it."""

import secrets
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from io import BytesIO
from typing import Any

from asn1crypto import keys as asn1_keys
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from django.conf import settings
from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _
from pyhanko.pdf_utils.extensions import DeveloperExtension
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import fields, signers, timestamps
from pyhanko_certvalidator.registry import SimpleCertificateStore

from calculations.models import Certificate
from calculations.services.common import Conflict
from calculations.sheets import certificates, timestamping
from calculations.text.language import sentence

CERTIFICATE_LIFE = timedelta(days=3653)
TIMESTAMP_SECONDS = 10


@dataclass(frozen=True)
class Stamp:
    """What the sheet says of the certificate that signs it."""

    signer: str
    fingerprint: str
    valid_from: date
    valid_until: date


class _ArchivalWriter(IncrementalPdfFileWriter):
    """For an EC key pyHanko would declare PDF 2.0 and an extension of it, and PDF/A-3 must stay PDF 1.7."""

    def ensure_output_version(self, version: tuple[int, int]) -> None:
        super().ensure_output_version(min(version, (1, 7)))

    def register_extension(self, ext: DeveloperExtension) -> None:
        if ext.base_version != "/2.0":
            super().register_extension(ext)


def _require_fit(pem: bytes) -> None:
    if fault := certificates.fault_of(pem):
        raise Conflict(sentence(fault))


class SigningKey:
    def __init__(self, pem: bytes) -> None:
        """From a private key, its certificate, and any certificates of the chain."""
        certificate, *chain = x509.load_pem_x509_certificates(pem)
        names = certificate.subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)
        key = serialization.load_pem_private_key(pem, password=None)
        der = serialization.Encoding.DER
        self.stamp = Stamp(
            signer=str(names[0].value) if names else certificate.subject.rfc4514_string(),
            fingerprint=certificate.fingerprint(hashes.SHA256()).hex(),
            valid_from=certificate.not_valid_before_utc.date(),
            valid_until=certificate.not_valid_after_utc.date(),
        )
        self._certificate = certificate.public_bytes(serialization.Encoding.PEM)
        self._room = 2 * (len(pem) + 2000)
        self._signer = signers.SimpleSigner(
            signing_cert=asn1_x509.Certificate.load(certificate.public_bytes(der)),
            signing_key=asn1_keys.PrivateKeyInfo.load(
                key.private_bytes(der, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
            ),
            cert_registry=SimpleCertificateStore.from_certs(
                asn1_x509.Certificate.load(each.public_bytes(der)) for each in chain
            ),
        )

    def sign(self, pdf: bytes, timestamp_url: str = "") -> bytes:
        _require_fit(self._certificate)
        metadata = signers.PdfSignatureMetadata(
            field_name="Tarifnik", md_algorithm="sha256", subfilter=fields.SigSeedSubFilter.PADES
        )
        timestamper = timestamping.Client(timestamp_url, TIMESTAMP_SECONDS) if timestamp_url else None
        # Told how much room to leave, pyHanko does not sign twice to find out. A timestamp's size is unknown.
        room = None if timestamper else self._room
        try:
            signed = signers.sign_pdf(
                _ArchivalWriter(BytesIO(pdf)), metadata, self._signer, timestamper, bytes_reserved=room
            )
        except timestamps.TimestampRequestError:
            raise Conflict(_("The timestamp service did not answer, so nothing was signed.")) from None
        return signed.getvalue()


def installation_key() -> SigningKey:
    """The key in use. The first call adopts the data folder's `keys/signing.pem`, or makes a new one."""
    stored = Certificate.objects.filter(is_active=True).first()
    if stored is None:
        file = settings.TARIFNIK_HOME / "keys" / "signing.pem"
        with suppress(IntegrityError), transaction.atomic():
            as_record(file.read_bytes() if file.exists() else new_key_and_certificate()).save()
        stored = Certificate.objects.get(is_active=True)
    return _load(stored.key, stored.chain)


def as_record(pem: bytes) -> Certificate:
    """The private key is kept encrypted by the installation's secret, so that a database dump alone cannot sign."""
    key, encoding = serialization.load_pem_private_key(pem, password=None), serialization.Encoding.PEM
    encryption = serialization.BestAvailableEncryption(settings.SECRET_KEY.encode())
    return Certificate(
        **vars(SigningKey(pem).stamp),
        chain=b"".join(each.public_bytes(encoding) for each in x509.load_pem_x509_certificates(pem)).decode(),
        key=key.private_bytes(encoding, serialization.PrivateFormat.PKCS8, encryption).decode(),
    )


@lru_cache(maxsize=4)
def _load(encrypted_key: str, chain: str) -> SigningKey:
    try:
        key = serialization.load_pem_private_key(encrypted_key.encode(), settings.SECRET_KEY.encode())
    except ValueError:
        raise Conflict(_("This machine's secret key does not open the signing key. Ask an administrator.")) from None
    return SigningKey(_unencrypted(key) + chain.encode())


def _unencrypted(key: Any) -> bytes:
    return key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )


def read_pkcs12(content: bytes, password: str) -> bytes:
    try:
        key, certificate, chain = pkcs12.load_key_and_certificates(content, password.encode() or None)
    except (ValueError, UnsupportedAlgorithm):
        raise Conflict(_("The password is wrong, or this is not a PKCS#12 file with an RSA or EC key.")) from None
    if certificate is None or not isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey):
        raise Conflict(_("The file must hold a certificate and its RSA or EC private key."))
    if not certificate.not_valid_before_utc <= datetime.now(UTC) <= certificate.not_valid_after_utc:
        raise Conflict(_("The certificate has expired, or is not valid yet."))
    _require_fit(certificate.public_bytes(serialization.Encoding.PEM))
    return _unencrypted(key) + b"".join(each.public_bytes(serialization.Encoding.PEM) for each in (certificate, *chain))


def new_key_and_certificate() -> bytes:
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, f"Tarifnik {secrets.token_hex(4).upper()}")])
    usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        key_cert_sign=False,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    now = datetime.now(UTC)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(hours=1))  # A reader's clock may be behind ours.
        .not_valid_after(now + CERTIFICATE_LIFE)
        .add_extension(usage, critical=True)
        .sign(key, hashes.SHA256())
    )
    return _unencrypted(key) + certificate.public_bytes(serialization.Encoding.PEM)
