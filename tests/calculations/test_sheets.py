import hashlib
import re
from pathlib import Path

import pytest

from calculations.services import drafts
from calculations.sheets.rendering import ASSET_ROOT, OwnAssetsOnly, render_sheet
from tests.support import ANNUITY, approve, is_wholly_signed, pages_of, poppler, submitted


@pytest.fixture
def issue(underwriter, approver, company, organisation):
    def issued(request=ANNUITY, language="en"):
        calculation = approve(approver, submitted(underwriter, company, request, language=language))
        return calculation, Path(calculation.sheet.file.path)

    return issued


def test_the_signature_covers_the_whole_stored_file(issue, tmp_path):
    calculation, path = issue()
    assert is_wholly_signed(path)
    assert "ETSI.CAdES.detached" in poppler("pdfsig", "-nocert", "-no-ocsp", path)
    assert calculation.sheet.sha256 == hashlib.sha256(path.read_bytes()).hexdigest()
    altered = tmp_path / "altered.pdf"
    altered.write_bytes(path.read_bytes().replace(b"%PDF-1.7", b"%PDF-1.6", 1))
    assert not is_wholly_signed(altered)


@pytest.mark.parametrize(
    ("language", "words", "insurer"),
    [("en", "Twenty-four thousand", "Example Insurance"), ("ru", "Двадцать четыре тысячи", "Пример-Страхование")],
)
def test_a_sheet_names_its_parties_number_and_sum_in_words(issue, language, words, insurer):
    calculation, path = issue(language=language)
    first_page = pages_of(path)[0]
    for expected in (calculation.number, words, insurer, "ООО «Ромашка»"):
        assert expected in first_page


def test_a_draft_is_marked_and_unsigned(underwriter, tmp_path):
    path = tmp_path / "draft.pdf"
    path.write_bytes(render_sheet(drafts.create(underwriter, ANNUITY, {"language": "en"})))
    assert "does not contain any signatures" in poppler("pdfsig", "-nocert", "-no-ocsp", path)
    assert "not approved and not signed" in poppler("pdftotext", "-raw", path, "-")


@pytest.mark.slow
def test_600_payments_are_all_printed_on_numbered_pages(issue):
    calculation, path = issue(ANNUITY | {"years": 50, "payments_per_year": 12})
    pages = pages_of(path)
    for position, page in enumerate(pages, start=1):
        assert f"Page {position} of {len(pages)}" in page
        assert calculation.number in page
    due = {f"01.{month % 12 + 1:02}.{2024 + month // 12}" for month in range(9, 609)}
    assert due <= set(re.findall(r"\d\d\.\d\d\.\d{4}", " ".join(pages)))
    assert is_wholly_signed(path)


def test_markup_in_a_name_stays_text(issue, company):
    company.name = "<b>Ромашка</b> & <i>Co</i>"
    company.save()
    _calculation, path = issue()
    assert company.name in pages_of(path)[0]


def test_a_sheet_reads_its_own_assets_and_no_other_file(tmp_path):
    other = tmp_path / "other.css"
    other.write_text("body { color: red }")
    with pytest.raises(ValueError, match="Not one of the sheet's assets"):
        OwnAssetsOnly().fetch(other.as_uri())
    assert b"@page" in OwnAssetsOnly().fetch(ASSET_ROOT + "css/sheet.css").read()
