"""Draws a calculation as an A4 PDF."""

import base64
import json
import mimetypes
import threading
from collections.abc import Sequence
from functools import cache
from io import BytesIO
from typing import Any

import segno
from django.conf import settings
from django.contrib.staticfiles import finders
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import translation
from weasyprint import CSS, HTML, Attachment
from weasyprint.text.fonts import FontConfiguration
from weasyprint.urls import URLFetcher, URLFetcherResponse

from calculations.db.bulk import collector_paused
from calculations.models import Calculation, Organisation
from calculations.models.selectors import outdated_among
from calculations.sheets.abridging import abridged, has_cut_figures
from calculations.sheets.signing import Stamp

# A name that never resolves: it only gives relative addresses in the stylesheet something to be relative to.
ASSET_ROOT = "https://assets.invalid/"
ASSETS = {
    "css/sheet.css",
    "css/fonts.css",
    "vendor/plex/IBMPlexSans-Regular.woff",
    "vendor/plex/IBMPlexSans-SemiBold.woff",
}
_ATTACHED_OF_A_STEP = ("section", "label", "numbers", "value", "unit")

# The shared font configuration is not safe across threads.
_drawing = threading.Lock()


class OwnAssetsOnly(URLFetcher):
    """WeasyPrint would otherwise fetch any address or local file that a page names."""

    def fetch(self, url: str, headers: Any = None) -> URLFetcherResponse:
        if url.startswith("data:"):
            return super().fetch(url, headers)
        name = url.removeprefix(ASSET_ROOT)
        if name == url or name not in ASSETS:
            raise ValueError(f"Not one of the sheet's assets: {url}")
        with open(str(finders.find(name)), "rb") as asset:
            return URLFetcherResponse(url, asset.read(), {"Content-Type": mimetypes.guess_type(name)[0] or ""})


@cache
def _style() -> tuple[CSS, FontConfiguration]:
    fonts = FontConfiguration()
    return CSS(url=ASSET_ROOT + "css/sheet.css", url_fetcher=OwnAssetsOnly(), font_config=fonts), fonts


def draw(html: str, attachments: Sequence[Attachment] = ()) -> bytes:
    # A layout's boxes all live until it ends, and searching them for garbage meanwhile would take a sixth of the time.
    with _drawing, collector_paused():
        stylesheet, fonts = _style()
        return HTML(string=html, url_fetcher=OwnAssetsOnly()).write_pdf(
            stylesheets=[stylesheet], font_config=fonts, attachments=list(attachments), pdf_variant="pdf/a-3b"
        )


def render_sheet(calculation: Calculation, stamp: Stamp | None = None) -> bytes:
    """Without a stamp, the sheet is a watermarked draft."""
    facts: dict[str, object] = {"number": calculation.number, "kind": calculation.kind}
    if calculation.definition.attaches_inputs:
        steps = calculation.worksheets[calculation.language]["steps"]
        facts |= {name: getattr(calculation, name) for name in ("inputs", "reference", "result")}
        facts["steps"] = [{name: step[name] for name in _ATTACHED_OF_A_STEP} for step in steps]
    content = json.dumps(facts, ensure_ascii=False, indent=1).encode()
    attached = Attachment(file_obj=BytesIO(content), name="calculation.json", relationship="Source")
    return draw(sheet_html(calculation, stamp), [attached])


def sheet_html(calculation: Calculation, stamp: Stamp | None) -> str:
    organisation = Organisation.objects.first()
    verify_url = settings.TARIFNIK_URL + reverse("verify", args=[calculation.token])
    worksheet = calculation.worksheets[calculation.language]
    context = {
        "calculation": calculation,
        "worksheet": abridged(worksheet),
        "has_cut_figures": has_cut_figures(worksheet),
        "organisation": organisation,
        "logo": _logo(organisation),
        "stamp": stamp,
        "is_outdated": not stamp and bool(calculation.pk and outdated_among([calculation.pk])),
        "verify_url": verify_url,
        "qr_code": _qr_code(verify_url) if stamp else "",
    }
    with translation.override(calculation.language):
        return render_to_string(calculation.definition.template, context)


def _qr_code(url: str) -> str:
    # Any mask is valid, and a random token leaves little to choose between them. Trying all eight is slow.
    return segno.make(url, error="m", mask=2).svg_data_uri(border=0)


def _logo(organisation: Organisation | None) -> str:
    if not organisation or not organisation.logo:
        return ""
    with organisation.logo.open("rb") as logo:
        return f"data:{mimetypes.guess_type(str(logo.name))[0]};base64,{base64.b64encode(logo.read()).decode()}"
