"""A version that pools its loading or prices a risk by its trend, and the acceptance of gaps in a justification."""

import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse
from pytest_django.asserts import assertContains, assertNotContains

from calculations.models import Entry
from calculations.operations import audit
from calculations.services import answers, drafts, issuing
from tariffs.imports.workbook import LATER_COLUMNS, columns_of
from tariffs.models import Book, BookVersion, Risk
from tariffs.selectors.books import read_book
from tariffs.selectors.comparison import differences
from tariffs.selectors.contents import FACTORS, RISKS, SETTINGS, contents_of, fingerprint
from tariffs.services import versions
from tests.calculations.test_exports import lines_of, without_saved_results
from tests.office import convert
from tests.support import load_table, poppler
from tests.tariffs.support import quote, typed

#: The reference cases “two risks” and “the 1993 example”.
RATES = {"a": "1.25", "b": "2.67", "c": "0.68"}


@pytest.fixture
def mixed(actuary):
    version = BookVersion(
        starts_on=date(2024, 1, 1),
        confidence=Decimal("0.95"),
        load_percent=30,
        term_rule="pro_rata",
        pools_loading=True,
    )
    version.quantile_table = "1993"
    versions.create_product(actuary, Book(code="mixed", name_ru="Разное"), version)
    names = ("probability_percent", "mean_payout", "mean_sum_insured", "contracts", "payout_deviation")
    for code, figures in (("a", (1, 375000, 500000, 10000, None)), ("b", (4, 56000, 140000, 3000, 30000))):
        version.risks.create(code=code, name_ru=code, **dict(zip(names, figures, strict=True)))
    version.risks.create(code="c", name_ru="c", loss_ratios="0,18; 0,26; 0,29; 0,36; 0,39", trend_confidence="0.9")
    return version


def rates(version):
    return {code: str(risk.derivation.base_rate) for code, risk in read_book(version).risks.items()}


def all_three():
    return quote(product="mixed", lines=[{"risk": code, "sum_insured": "10000"} for code in RATES])


def test_a_version_prices_by_its_methods_and_its_justification_shows_them(client, approver, unsigned, mixed):
    client.force_login(approver)
    page = client.get(mixed.get_absolute_url())
    for text in ("alone 1.28", "Together, the net premiums cover", "about 83.9% of them", "4 contracts in 100"):
        assertContains(page, text)
    sheet = versions.approve_version(approver, mixed).justification.calculation
    assert sheet.result["base_rates"] == RATES
    assert answers.calculate(all_three()).figures["premium"] == "460.00"
    shown = str(sheet.worksheets["en"])
    for text in ("Methodology of 1993", "Tp = To × k × μ", "0.102432", "Tp = β × σ", "1.984", "0.013038"):
        assert text in shown
    assertContains(client.get(sheet.get_absolute_url()), "about 83.9% of them")
    assertContains(client.get(drafts.create(approver, all_three(), {}).get_absolute_url()), "460.00")
    assert list(audit.findings()) == []


@pytest.mark.slow
def test_libreoffice_arrives_at_the_books_rates_and_a_quotes(approver, mixed, tmp_path):
    sheet = issuing.compose(versions.justification_inputs(versions.approve_version(approver, mixed)))
    made = {"book": sheet, "quote": drafts.create(approver, all_three(), {})}
    paths = [without_saved_results(each, tmp_path / f"{name}.xlsx") for name, each in made.items()]
    for path in convert(paths, "xlsx", tmp_path / "out"):
        lines = lines_of(path)
        assert [str(line[1]) for line in lines if line[0] == "Base rate"] == list(RATES.values())
        assert "no" not in [line[3] for line in lines]


@pytest.mark.parametrize(
    ("fields", "faulty"),
    [
        ({}, {"probability_percent", "mean_payout", "mean_sum_insured", "contracts"}),
        ({"loss_ratios": "1;2", "beta": 1}, {"loss_ratios"}),
        ({"loss_ratios": "1;2;3"}, {"trend_confidence", "beta"}),
        ({"loss_ratios": "1;2;3;4;5;6;7", "trend_confidence": "0.9"}, {"beta"}),
        (
            {"loss_ratios": "1;2;3", "beta": 1, "contracts": 5},
            {"probability_percent", "mean_payout", "mean_sum_insured"},
        ),
        ({"probability_percent": 1, "mean_payout": 1, "mean_sum_insured": 1, "contracts": 1, "beta": 1}, {"beta"}),
    ],
)
def test_a_risk_needs_whole_statistics_or_a_whole_trend(draft, fields, faulty):
    with pytest.raises(ValidationError) as caught:
        Risk(version=draft, code="new", name_ru="Новый", name_en="New", **fields).full_clean()
    assert set(caught.value.message_dict) == faulty


def test_a_trend_is_pasted_on_a_risks_page(client, actuary, mixed):
    client.force_login(actuary)
    url = reverse("tariff-risk", args=[mixed.pk, mixed.risks.get(code="c").pk])
    fields = typed(client.get(url)) | {"loss_ratios": "2021\t0,7\r\n2022\t0,7\r\n2023\t0,7"}
    assert client.post(url, fields | {"probability_percent": "x"}).context["forms"][0].errors.keys() == {
        "probability_percent"
    }
    client.post(url, fields)
    assert rates(mixed)["c"] == "1.00"


def saved_workbook(client, version):
    return openpyxl.load_workbook(
        io.BytesIO(b"".join(client.get(reverse("tariff-version-workbook", args=[version.pk]))))
    )


def test_the_methods_survive_the_books_workbook(client, actuary, approver, mixed, tmp_path):
    client.force_login(actuary)
    saved_workbook(client, versions.approve_version(approver, mixed)).save(tmp_path / "book.xlsx")
    load_table("tariff_book", tmp_path / "book.xlsx")
    assert contents_of(mixed.book.versions.get(number=2)) == contents_of(BookVersion.objects.get(pk=mixed.pk)) | {
        "number": 2
    }


def test_a_workbook_from_before_the_later_columns_imports_as_the_same_book(client, actuary, shipped, tmp_path):
    client.force_login(actuary)
    book = saved_workbook(client, shipped)
    for sheet, section in zip(book.worksheets, (SETTINGS, RISKS, FACTORS), strict=False):
        for at, column in reversed(list(enumerate(columns_of(section), start=1))):
            if column.name in LATER_COLUMNS:
                sheet.delete_cols(at)
    book.save(tmp_path / "book.xlsx")
    load_table("tariff_book", tmp_path / "book.xlsx")
    assert list(differences(contents_of(shipped), contents_of(shipped.book.versions.get(number=2)))) == []


def test_gaps_need_acceptance_on_the_page_and_the_sheet_records_it(client, approver, organisation, draft):
    client.force_login(approver)
    url, seen = reverse("tariff-version-approve", args=[draft.pk]), {"seen": fingerprint(contents_of(draft))}
    assertContains(client.get(draft.get_absolute_url()), 'name="accept_gaps"')
    refusal = "does not state: Period of the data; Actuarial standards applied"
    assertContains(client.post(url, seen, follow=True), refusal)
    action = {"action": "approve", "_selected_action": draft.pk}
    assertContains(client.post(reverse("admin:tariffs_bookversion_changelist"), action, follow=True), refusal)
    assert not BookVersion.objects.get(pk=draft.pk).is_approved
    client.post(url, seen | {"accept_gaps": "on"})
    sheet = BookVersion.objects.get(pk=draft.pk).justification.calculation
    assert "Accepted as not stated" in str(sheet.worksheets["en"])
    assert Entry.objects.get(action=versions.GAPS_ACCEPTED).actor == approver
    text = poppler("pdftotext", "-l", "1", sheet.sheet.file.path, "-")
    assert "Расчёт и обоснование тарифов" in text


def test_admin_has_an_action_that_accepts_gaps(client, approver, draft):
    client.force_login(approver)
    action = {"action": "approve_with_gaps", "_selected_action": draft.pk}
    assertContains(client.post(reverse("admin:tariffs_bookversion_changelist"), action, follow=True), "is approved")
    assert Entry.objects.get(action=versions.GAPS_ACCEPTED).comment == "Period of the data; Actuarial standards applied"


def test_a_shipped_version_needs_it_too_and_a_whole_one_does_not(client, approver, organisation, shipped, draft):
    client.force_login(approver)
    assertContains(client.post(reverse("tariff-version-justify", args=[shipped.pk]), follow=True), "accept that on")
    BookVersion.objects.filter(pk=draft.pk).update(data_period="2015–2020", standards="Стандарт № 1")
    assertNotContains(client.get(draft.get_absolute_url()), "accept_gaps")
    organisation.delete()
    assert versions.approve_version(approver, draft, accepts_gaps=False).is_approved
