"""Says whether a file is a sheet that this installation issued, and if not, what is wrong with it."""

import hashlib
import re
from dataclasses import dataclass
from io import BytesIO
from itertools import islice
from typing import IO

from django.utils import timezone

from calculations.models import Sheet
from calculations.rules.text import Text
from calculations.text.language import sentence

LARGEST_SHEET = 30_000_000
MOST_REVISIONS = 10

APPENDED = Text("No. Something was added to this sheet after it was signed.")
ALTERED = Text("No. The file was changed after it was signed.")
FOREIGN = Text("No. The file is signed, but not by this installation.")
UNRECORDED = Text("No. The signature is this installation's, but it has no record of issuing this file.")
UNSIGNED = Text("No. The file has no signature.")
DAMAGED = Text("No. The file is cut short, damaged, or not a PDF.")


@dataclass(frozen=True)
class Verdict:
    message: Text
    #: Set only for the very bytes that were issued.
    sheet: Sheet | None = None
    #: Untouched, issued here and not withdrawn.
    holds: bool = False
    superseded: bool = False
    #: In force, but something that it prints has changed since. The message says what.
    overtaken: bool = False


def standing(sheet: Sheet) -> Verdict:
    calculation = sheet.calculation
    if calculation.is_withdrawn:
        day = timezone.localdate(calculation.withdrawal.at)
        return Verdict(Text("This sheet was issued here, but was withdrawn on {day}.", day=day), sheet)
    if later := calculation.superseded_by:
        message = Text("This sheet was issued here. Superseded by {number}.", number=str(later.number))
        return Verdict(message, sheet, holds=True, superseded=True)
    if since := calculation.overtaken:
        message = Text("This sheet was issued here and has not been withdrawn. {since}", since=sentence(since))
        return Verdict(message, sheet, holds=True, overtaken=True)
    return Verdict(Text("This sheet was issued here and is in force."), sheet, holds=True)


def verify(file: IO[bytes]) -> Verdict:
    """Demands all of: the stored hash, a valid signature, our certificate, and that it covers the whole file."""
    pdf = file.read(LARGEST_SHEET + 1)
    if len(pdf) > LARGEST_SHEET:
        return Verdict(Text("No. The file is larger than any sheet."))
    sheet = _issued(pdf)
    if sheet is None:
        ends = (found.start() for found in islice(re.finditer(b"%%EOF", pdf), MOST_REVISIONS))
        if any(_issued(pdf[: end + extra]) for end in ends for extra in (5, 6)):
            return Verdict(APPENDED)
        if not pdf.rstrip().endswith(b"%%EOF"):
            return Verdict(DAMAGED)
    fault, fingerprint = _check_signature(pdf)
    if fault:
        return Verdict(fault)
    if sheet and sheet.certificate_sha256 == fingerprint:
        return standing(sheet)
    return Verdict(UNRECORDED if Sheet.objects.filter(certificate_sha256=fingerprint).exists() else FOREIGN)


def _issued(pdf: bytes) -> Sheet | None:
    return Sheet.objects.filter(sha256=hashlib.sha256(pdf).hexdigest()).first()


def _check_signature(pdf: bytes) -> tuple[Text | None, str]:
    from pyhanko.pdf_utils.reader import PdfFileReader  # Late: pyHanko is slow to load.
    from pyhanko.sign.validation import SignatureCoverageLevel, validate_pdf_signature
    from pyhanko_certvalidator import ValidationContext

    try:
        signatures = PdfFileReader(BytesIO(pdf)).embedded_signatures
        if not signatures:
            return UNSIGNED, ""
        # Trust comes from our own records, so no chain is built and nothing is fetched.
        context = ValidationContext(trust_roots=[], allow_fetching=False)
        status = validate_pdf_signature(signatures[0], context, context, skip_diff=True)
    except Exception:  # Any byte of a stranger's file can be wrong.
        return DAMAGED, ""
    if not (status.intact and status.valid):
        return ALTERED, ""
    if status.coverage != SignatureCoverageLevel.ENTIRE_FILE:
        return APPENDED, ""
    return None, status.signing_cert.sha256.hex()
