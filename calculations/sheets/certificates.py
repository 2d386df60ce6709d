"""Which certificates may sign a sheet."""

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from django.utils import timezone

from calculations.rules.text import Text

LEAST_RSA_BITS, LEAST_EC_BITS = 2048, 256


def fault_of(chain: bytes) -> Text | None:
    """Why the first certificate of this PEM text cannot sign now."""
    certificate = x509.load_pem_x509_certificates(chain)[0]
    key = certificate.public_key()
    for sort, least in ((rsa.RSAPublicKey, LEAST_RSA_BITS), (ec.EllipticCurvePublicKey, LEAST_EC_BITS)):
        if isinstance(key, sort) and key.key_size < least:
            return Text(
                "The signing key is too weak: it has {bits} bits, and at least {least} are needed.",
                bits=str(key.key_size),
                least=str(least),
            )
    for usage in (each.value for each in certificate.extensions):
        if isinstance(usage, x509.KeyUsage) and not (usage.digital_signature or usage.content_commitment):
            return Text("The certificate is not for signing: its issuer allows only other uses, such as encryption.")
    if timezone.now() > certificate.not_valid_after_utc:
        return Text("The signing certificate has expired. An administrator must install a new one.")
    if timezone.now() < certificate.not_valid_before_utc:
        return Text("The signing certificate is not valid yet. Check the server's clock.")
    return None
