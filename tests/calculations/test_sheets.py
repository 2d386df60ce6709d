import hashlib
import json
import re
from pathlib import Path

import pytest

from calculations.services import drafts
from calculations.sheets.abridging import shorten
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


def test_the_stamp_says_that_its_hash_is_the_certificates(issue):
    calculation, path = issue()
    stamp = " ".join(poppler("pdftotext", "-raw", path, "-").split())
    assert f"The certificate's SHA-256 fingerprint: {calculation.sheet.certificate_sha256}" in stamp


def quote_of(product, risk, sum_insured="25000", **rest):
    lines = [{"risk": risk, "sum_insured": sum_insured}]
    return {"kind": "quote", "product": product, "start": "2026-01-01", "end": "2026-12-31", "lines": lines, **rest}


def test_a_quote_of_one_line_is_one_page_with_no_chart_and_its_note_on_the_source(issue):
    calculation, path = issue(quote_of("cards", "skimming"), "ru")
    (page,) = pages_of(path)
    assert calculation.worksheet["charts"] == []
    assert "Служебные примечания 1. Скимминг: в методике не удалось разобрать итоговые ставки" in page
    assert "Условия и оговорки" not in page


def test_a_quote_of_one_line_is_one_page_with_two_factors_and_their_chart(issue, company):
    company.address = "г. Примерск, ул. Вымышленная, д. 2"
    company.save()
    factors = [{"code": "deductible_unconditional", "key": "1"}, {"code": "clause_004"}]
    (page,) = pages_of(issue(quote_of("construction", "works", factors=factors, object="Школа"), "ru")[1])
    assert "От базового тарифа к тарифу по договору" in page


@pytest.mark.parametrize("value", ["999 999 999 999 999 999 999,99 RUB".replace(" ", "\xa0"), "a few long words " * 4])
def test_a_long_value_stays_out_of_the_source_column(underwriter, tmp_path, value):
    draft = drafts.create(underwriter, ANNUITY, {"language": "en"})
    worksheet = draft.worksheets["en"]
    worksheet |= {"tables": [], "steps": [worksheet["steps"][0] | {"display": value, "source": "CLAUSE"}]}
    (path := tmp_path / "draft.pdf").write_bytes(render_sheet(draft))
    words = re.findall(r'xMin="([\d.]+)" \S+ xMax="([\d.]+)"[^>]+>([^<]+)<', poppler("pdftotext", "-bbox", path, "-"))
    (source,) = (float(left) for left, _right, word in words if word == "CLAUSE")
    ends = [float(right) for _left, right, word in words if re.search("99|RUB|long|words", word)]
    assert source - 20 < max(ends) < source


@pytest.mark.parametrize(
    ("whole", "short"),
    [
        ("97,1428571429…\xa0%", "97,1428…\xa0%"),
        ("(0,0117623299… + 0.5200199092…) × 100", "(0,0117623… + 0.520019…) × 100"),
        ("30,4999999731…", "30,4999…"),
        ("1\xa0234\xa0567,8912345678…", "1\xa0234\xa0567,8912…"),
        ("0,0000000123…", "0,0000000123…"),
        ("2,1860925 × 1,0000000001", "2,1860925 × 1,0000000001"),
    ],
)
def test_an_endless_figure_is_cut_to_six_digits_and_never_rounded_up(whole, short):
    assert shorten(whole) == short


def test_paper_keeps_the_digits_that_decide_a_kopeck_and_attaches_the_rest(issue, tmp_path):
    rates = {"rates": [{"from": "2024-01-01", "percent": "9.5"}], "known_through": "2029-01-01"}
    _calculation, path = issue(ANNUITY | rates | {"share": "0.6"})
    text = " ".join(pages_of(path))
    # The fourth root of 1 + 0.6 × 9.5%.
    assert "24 000.00 × 1.0139551533… / 16" in text
    assert "1.01395… × (1 + 5.7 / 100)" in text
    assert "The file calculation.json inside this PDF has more digits." in text
    poppler("pdfdetach", "-saveall", "-o", tmp_path, path)
    steps = json.loads((tmp_path / "calculation.json").read_text())["steps"]
    assert any(step["value"].startswith("1.013955153") and len(step["value"]) == 22 for step in steps)
