from datetime import date
from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction
from django.urls import reverse
from pytest_django.asserts import assertContains

from calculations.models import Entry
from calculations.operations.installation import shipped_rows
from calculations.services import answers, approval, drafts
from calculations.services.common import Conflict
from calculations.text.language import say
from tariffs.models import Band, Book, BookVersion
from tariffs.plugin.reference import DATA
from tariffs.rules.books.contents import book_from
from tariffs.selectors.comparison import differences
from tariffs.selectors.contents import contents_of, fingerprint
from tariffs.services import contracts, versions
from tests.support import approve, is_wholly_signed, pages_of, submitted
from tests.tariffs.support import quote, typed


def edit(client, route, *args, **changes):
    url = reverse(route, args=args)
    return client.post(url, typed(client.get(url)) | changes)


def test_a_third_product_is_set_up_on_the_pages_and_prices(client, actuary, approver):
    client.force_login(actuary)
    edit(
        client,
        "tariff-book-new",
        code="cargo",
        name_ru="Грузы",
        currency="BYN",
        term_rule="scale",
        confidence="0,95",
        load_percent="75",
    )
    version = BookVersion.objects.get(book__code="cargo")
    statistics = {"probability_percent": "0,287", "mean_payout": "5 541 000", "mean_sum_insured": "135 200 000"}
    edit(client, "tariff-risk-new", version.pk, code="loss", name_ru="Гибель", contracts="1 000", **statistics)
    bands = {
        "0-key_up_to": "500",
        "0-least": "1",
        "0-most": "1",
        "1-key_over": "500",
        "1-least": "1,5",
        "1-most": "1,5",
    }
    edit(
        client,
        "tariff-factor-new",
        version.pk,
        code="km",
        name_ru="Расстояние",
        **{f"bands-{name}": value for name, value in bands.items()},
    )
    with pytest.raises(Conflict, match="must end at 12 months"):
        versions.approve_version(approver, version)
    rows = {"currencies-0-currency": "USD", "currencies-0-least": "0,9", "currencies-0-most": "1,3"}
    rows |= {
        "term_scale-0-months": "6",
        "term_scale-0-factor": "0,7",
        "term_scale-1-months": "12",
        "term_scale-1-factor": "1",
    }
    edit(client, "tariff-version-edit", version.pk, starts_on="01.01.2024", **rows)
    versions.approve_version(approver, version)

    request = quote(
        product="cargo", end="2024-06-30", currency="USD", currency_factor="1.1", factors=[{"code": "km", "key": "501"}]
    )
    request["lines"][0]["risk"] = "loss"
    # 0.10 × 0.7 × 1.1 × 1.5 = 0.1155% of a million.
    assert answers.calculate(request).figures["premium"] == "1155.00"


def test_a_stale_edit_is_refused_and_keeps_what_was_typed(client, actuary, draft):
    client.force_login(actuary)
    url = reverse("tariff-risk", args=[draft.pk, draft.risks.get(code="works").pk])
    opened = typed(client.get(url))
    client.post(url, opened | {"contracts": "2000"})
    page = client.post(url, opened | {"contracts": "3777"})
    assertContains(page, "Someone changed this version")
    assertContains(page, 'value="3777"')
    assert draft.risks.get(code="works").contracts == 2000


def test_a_code_is_used_once_and_a_gap_shows_before_approval(client, actuary, draft):
    client.force_login(actuary)
    storeys = draft.factors.get(code="storeys")
    assertContains(edit(client, "tariff-factor", draft.pk, storeys.pk, code="object"), "already has this code")
    edit(client, "tariff-factor", draft.pk, storeys.pk, **{"bands-1-DELETE": "on"})
    assertContains(client.get(draft.get_absolute_url()), "no band holds keys")


def test_approval_is_of_what_the_approver_saw(actuary, approver, draft):
    seen = fingerprint(contents_of(draft))
    draft.load_percent = Decimal(10)
    versions.edit_draft(actuary, draft, seen, [draft])
    with pytest.raises(Conflict, match="Someone changed"):
        versions.approve_version(approver, draft, seen)


def test_an_approved_version_is_frozen_in_services_and_in_the_database(actuary, shipped):
    with pytest.raises(Conflict, match="cannot be changed"):
        versions.delete_draft(actuary, shipped)
    tables = {
        BookVersion.objects.filter(pk=shipped.pk): "load_percent",
        shipped.risks.all(): "contracts",
        shipped.factors.all(): "warn_key_above",
        Band.objects.filter(factor__version=shipped): "least",
        shipped.currencies.all(): "least",
        shipped.term_scale.all(): "factor",
    }
    for rows, field in tables.items():
        with pytest.raises(IntegrityError, match="is final"), transaction.atomic():
            rows.update(**{field: 1})


def test_deleting_a_books_only_draft_frees_its_code(actuary):
    version = BookVersion(starts_on=date(2024, 1, 1), confidence=Decimal("0.9"), load_percent=0, term_rule="pro_rata")
    versions.delete_draft(actuary, versions.create_product(actuary, Book(code="cargo", name_ru="Грузы"), version))
    assert not Book.objects.filter(code="cargo").exists()


def test_differences_name_what_changed_and_nothing_else(shipped, draft):
    BookVersion.objects.filter(pk=draft.pk).update(starts_on=shipped.starts_on, load_percent=Decimal("75.0"))
    draft.refresh_from_db()
    draft.risks.filter(code="works").update(mean_payout=2 * 5_541_000)
    draft.currencies.filter(currency="USD").delete()
    found = [
        (say(each.entry), each.field, each.old, each.new)
        for each in differences(contents_of(shipped), contents_of(draft))
    ]
    assert found[:2] == [
        ("Contract works", "Base rate", Decimal("0.10"), Decimal("0.20")),
        ("Contract works", "mean payout Sv", 5_541_000, 11_082_000),
    ]
    assert [(entry, field, new) for entry, field, _old, new in found[2:]] == [("USD", "row removed", None)]


def test_a_quote_keeps_its_version_past_a_backdated_one(client, underwriter, approver, organisation, company, draft):
    approved = approve(approver, submitted(underwriter, company, quote()))
    BookVersion.objects.filter(pk=draft.pk).update(starts_on=date(2023, 1, 1), load_percent=Decimal("87.5"))
    versions.approve_version(approver, draft)
    assert drafts.create(underwriter, quote(), {}).result["premium"] == "2000.00"
    bound = contracts.bind(underwriter, approved, "1")
    assert (bound.premium, bound.version.number) == (1000, 1)


def test_approval_signs_a_justification_that_holds_every_risk(actuary, approver, organisation):
    draft = versions.copy_version(actuary, BookVersion.objects.get(book__code="cards"))
    draft.standards, draft.data_period = "Стандарт <b>№ 7</b>", "2019–2023 годы"
    versions.edit_draft(actuary, draft, None, [draft])
    sheet = versions.approve_version(approver, draft).justification.calculation
    assert (sheet.author, sheet.approver) == (actuary, approver)
    assert is_wholly_signed(sheet.sheet.file.path)
    text = " ".join(pages_of(sheet.sheet.file.path))
    for expected in (
        "Стандарт <b>№ 7</b>",
        "2019–2023 годы",
        "To = 100 × Sv / Ss × q",
        "Пол и возраст",
        "28. Госпитализация",
    ):
        assert expected in text
    rates = next(table for table in sheet.worksheets["en"]["tables"] if table["title"] == "Rates, %")["rows"]
    printed = [row["printed_gross"] for row in shipped_rows(DATA / "risks.csv") if row["product"] == "cards"]
    for row, gross in zip(rates, printed, strict=True):
        assert not gross or round(Decimal(row["cells"][4]), len(gross.partition(".")[2])) == Decimal(gross)
    assert answers.recalculate(sheet.inputs).figures == sheet.result
    assert Entry.objects.filter(action=versions.APPROVED, actor=approver).count() == 1
    with pytest.raises(Conflict, match="stands as long as"):
        approval.withdraw(approver, sheet, "No reason")


def test_a_shipped_version_is_justified_once(approver, organisation, shipped):
    assert versions.sign_justification(approver, shipped).result["base_rates"]["works"] == "0.10"
    with pytest.raises(Conflict):
        versions.sign_justification(approver, shipped)


def test_a_shipped_note_in_its_first_wording_reads_as_it_does_today(db):
    contents = contents_of(BookVersion.objects.get(book__code="cards"))
    (stored,) = (risk for risk in contents["risks"] if risk["code"] == "skimming")
    stored["note_ru"] = "результаты в источнике не читаются; n и f взяты по другим рискам руководства"
    stored["note_en"] = "the source's results are illegible; n and f are those of the book's other risks"
    assert book_from(contents).risks["skimming"].note.ru.startswith("в методике не удалось разобрать")
    stored["note_ru"] = "Наше примечание"
    assert book_from(contents).risks["skimming"].note.ru == "Наше примечание"
