from decimal import Decimal

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import translation

from calculations.imports import uploads
from policyholders.models import Policyholder
from tariffs.models import BookVersion, Claim, ClaimPayment, Contract
from tariffs.selectors.contents import SETTINGS, TABLES, contents_of
from tariffs.services import contracts
from tests.support import approve, load_table, submitted
from tests.tariffs.support import claim, contract, load, quote

pytestmark = [pytest.mark.django_db, pytest.mark.both_databases]

HEAD = (
    "Номер договора;Продукт;ИНН;Страхователь;Начало;Окончание;Валюта;Риск;Страховая сумма;Премия;Коэффициенты договора"
)
START = "Д-1;construction;5460837781;ООО «Ёлка»;01.01.2024;31.12.2024;rub"
FACTORS = '"object=1,5; deductible_unconditional[1]"'
WORKS, MACHINERY = f"{START};works;1 000 000;;{FACTORS}", f"{START};Строительная техника;100 000,00;1 500;{FACTORS}"
CLAIMS = "Номер убытка;Номер договора;Дата убытка;Статус;Номер выплаты;Дата выплаты;Сумма выплаты"


def faults(report):
    return [(fault["row"], fault["message"]) for fault in report["faults"]]


def test_contracts_are_priced_or_kept_as_given_and_load_once(tmp_path):
    report = load(tmp_path, "contracts", HEAD, WORKS, MACHINERY)
    assert (faults(report), report["added"]) == ([], 2)
    stored = Contract.objects.get()
    # 0.10 × 1.5 × 0.95 % of a million; the book would ask 1,567.50 for the machinery.
    assert [(line.risk, line.premium, line.off_book) for line in stored.lines.all()] == [
        ("works", 1425, False),
        ("machinery", 1500, True),
    ]
    assert (stored.premium, stored.policyholder.name, stored.search_text) == (2925, "ООО «Ёлка»", "д-1")
    assert "the book gives 1\u00a0567.50" in report["notes"][-1]["message"]
    assert load(tmp_path, "contracts", HEAD, WORKS, MACHINERY)["unchanged"] == 2
    assert load(tmp_path, "contracts", HEAD, WORKS.replace("1 000 000", "2 000 000"))["changed"] == 1
    assert (Contract.objects.get().premium, Policyholder.objects.count()) == (2850 + 1500, 1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("construction", "cargo", "is not one of"),
        ("rub", "руб.", "is not one of"),
        ("works", "flood", "is not one of"),
        ("31.12.2024", "31.12.2023", "cannot end before"),
        ("object=1,5", "object=9", "outside the range"),
        ("object=", "subject=", "has no factor"),
        ("object=1,5", "object 1,5", "is not a factor"),
        ("2024", "2020", "no version"),
        ("5460837781", "", "there is no policyholder"),
        ("1 000 000", "0", "above 0"),
    ],
)
def test_a_bad_contract_row_names_its_cause(tmp_path, old, new, message):
    ((row, said),) = faults(load(tmp_path, "contracts", HEAD, WORKS.replace(old, new)))
    assert (row, message in said) == (2, True)
    assert not Contract.objects.exists() and not Policyholder.objects.exists()


def test_rows_of_one_contract_must_agree_and_branches_are_not_guessed(tmp_path):
    assert faults(load(tmp_path, "contracts", HEAD, WORKS, MACHINERY.replace("31.12", "30.12"))) == [
        (2, "row 3 of the same contract has a fault"),
        (3, "row 2 says otherwise of Д-1"),
    ]
    assert faults(load(tmp_path, "contracts", HEAD, WORKS, WORKS.replace("works", "Contract works"))) == [
        (2, "row 3 of the same contract has a fault"),
        (3, "row 2 has the same key"),
    ]
    for name in ("Филиал 1", "Филиал 2"):
        Policyholder.objects.create(name=name, inn="5460837781")
    assert "several policyholders" in faults(load(tmp_path, "contracts", HEAD, WORKS))[0][1]
    load(tmp_path, "contracts", HEAD, WORKS.replace("ООО «Ёлка»", "филиал 2"))
    assert Contract.objects.get().policyholder.name == "Филиал 2"


def test_an_import_spares_bound_contracts_and_recorded_claims(tmp_path, underwriter, approver, organisation, company):
    contracts.bind(underwriter, approve(approver, submitted(underwriter, company, quote())), "Д-2")
    load(tmp_path, "contracts", HEAD, WORKS)
    claim(underwriter, Contract.objects.get(number="Д-1"), "L-1", "5000")
    for old, new, message in (
        ("Д-1", "Д-2", "made from a quote"),
        ("1 000 000", "4999", "over its sum insured"),
        ("31.12", "31.05", "outside the term"),
    ):
        assert message in faults(load(tmp_path, "contracts", HEAD, WORKS.replace(old, new)))[0][1]


def test_claims_load_with_their_payouts_once(tmp_path, shipped, company):
    contract(shipped, company, "Д-1")
    rows = [
        "У-1;Д-1;01.06.2024;Урегулирован;1;02.06.2024;100,10",
        "У-1;Д-1;01.06.2024;урегулирован;2;03.06.2024;200",
        "У-2;Д-1;05.06.2024;отказ;;;",
    ]
    assert load(tmp_path, "claims", CLAIMS, *rows)["added"] == 3
    assert list(ClaimPayment.objects.values_list("claim__number", "amount")) == [
        ("У-1", Decimal("100.10")),
        ("У-1", 200),
    ]
    assert load(tmp_path, "claims", CLAIMS, *rows)["unchanged"] == 3
    assert load(tmp_path, "claims", CLAIMS, "У-2;Д-1;05.06.2024;заявлен;;;")["changed"] == 1
    assert Claim.objects.get(number="У-2").status == "open"
    assert (
        "give this one's number"
        in faults(load(tmp_path, "claims", CLAIMS, "У-1;Д-1;01.06.2024;закрыт;;04.06.2024;5"))[0][1]
    )
    assert "cannot have payouts" in faults(load(tmp_path, "claims", CLAIMS, "У-1;Д-1;01.06.2024;отказ;;;"))[0][1]


def test_every_bad_claim_row_is_named_at_once(tmp_path, underwriter, shipped, company):
    claim(underwriter, contract(shipped, company, "Д-1"), "old", "600000")
    rows = {
        "У-1;Д-9;01.06.2024;заявлен;;;": "no such contract",
        "У-2;Д-1;01.06.2025;заявлен;;;": "outside the term",
        "У-3;Д-1;01.06.2024;заявлен;;;5": "needs a date",
        "У-4;Д-1;01.06.2024;заявлен;;02.06.2024;200000": "over its sum insured",
        "У-5;Д-1;01.06.2024;заявлен;;02.06.2024;200000,01": "over its sum insured",
    }
    found = faults(load(tmp_path, "claims", CLAIMS, *rows))
    assert [(row, expected in said) for (row, said), expected in zip(found, rows.values(), strict=True)] == [
        (row, True) for row in range(2, 7)
    ]
    assert Claim.objects.count() == 1


@pytest.fixture
def download(client, actuary, tmp_path):
    def save(version, language="en"):
        client.force_login(actuary)
        response = client.get(
            reverse("tariff-version-workbook", args=[version.pk]), headers={"accept-language": language}
        )
        translation.activate("en")
        (tmp_path / "book.xlsx").write_bytes(b"".join(response.streaming_content))
        return tmp_path / "book.xlsx"

    return save


def values(version):
    contents = contents_of(version)
    return SETTINGS.values(contents["settings"]), [
        list(map(section.values, contents[section.name])) for section in TABLES
    ]


@pytest.mark.parametrize("code", ["construction", "cards"])
def test_a_shipped_book_comes_back_from_its_workbook_whole_and_once(download, code):
    version = BookVersion.objects.get(book__code=code)
    path = download(version)
    assert load_table("tariff_book", path)["added"] == 1
    assert values(version.book.versions.get(number=2, approved_at=None)) == values(version)
    assert load_table("tariff_book", path)["unchanged"] == 1


@pytest.mark.parametrize("language", ["ru", "en"])
def test_awkward_text_and_long_figures_survive(download, actuary, draft, language):
    BookVersion.objects.filter(pk=draft.pk).update(
        source="=1+1\r\n  вторая  строка ", standards="'007", confidence=None, quantile=Decimal("1.645")
    )
    draft.risks.filter(code="works").update(
        code="001",
        name_ru="01.11",
        probability_percent=Decimal("0.12345678901234567891"),
        payout_deviation=Decimal("123.456"),
    )
    draft.refresh_from_db()
    path, before = download(draft, language), values(draft)
    draft.delete()
    upload = uploads.receive(actuary, "tariff_book", SimpleUploadedFile("book.xlsx", path.read_bytes()), load=True)
    assert (upload.report["problem"], upload.report["faults"]) == ("", [])
    loaded = BookVersion.objects.get(approved_at=None)
    assert values(loaded) == before
    assert list(loaded.editors.all()) == [actuary]


def test_a_workbook_makes_a_new_product_or_names_every_bad_cell(download, shipped, tmp_path):
    path = download(shipped)
    book = openpyxl.load_workbook(path)
    settings, risks, _factors, bands, *_rest = book.worksheets
    settings["A2"] = "cargo"
    book.save(path)
    load_table("tariff_book", path)
    assert BookVersion.objects.get(book__code="cargo", number=1).risks.count() == 6

    headings = [cell.value for cell in risks[1]]
    risks.cell(3, headings.index("Вероятность q, %") + 1, "много")
    risks.cell(4, headings.index("Средняя выплата Sv") + 1, 10**12)
    bands["A5"] = "unknown"
    book.save(path)
    report = load_table("tariff_book", path, good_rows_only=True)
    assert [(fault["row"], fault["column"].partition(":")[0]) for fault in report["faults"]] == [
        (3, risks.title),
        (4, risks.title),
        (5, bands.title),
    ]
    assert BookVersion.objects.filter(book__code="cargo").count() == 1
    assert "worksheets were not found" in load(tmp_path, "tariff_book", "code,name_ru", "a,b")["problem"]


def test_good_rows_only_never_loads_part_of_a_contract(tmp_path):
    (path := tmp_path / "contracts.csv").write_text("\n".join([HEAD, WORKS, MACHINERY.replace("100 000,00", "много")]))
    assert load_table("contracts", path, good_rows_only=True)["bad"] == 2
    assert not Contract.objects.exists()
