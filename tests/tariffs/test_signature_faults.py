"""Sequences that once ended in a wrong signature, contract or figure. The shipped rate for works is 0.10%."""

import csv
from datetime import date
from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from django.urls import reverse
from django.utils import timezone
from pytest_django.asserts import assertContains, assertNotContains

from calculations.jobs.running import work_through
from calculations.models import Calculation, Entry, Sheet, Status
from calculations.services import approval, drafts, records
from calculations.services.common import Conflict
from tariffs.jobs.impact import start_impact
from tariffs.jobs.renewal import start_renewal
from tariffs.models import Book, BookVersion, Contract, Limit, Renewal, Risk
from tariffs.services import contracts, versions
from tests.support import approve, load_table, pages_of, race, submitted
from tests.tariffs.support import another, contract, load, quote
from tests.test_admin import change, form_data, url

pytestmark = pytest.mark.usefixtures("organisation")


@pytest.fixture
def signed(underwriter, approver, company):
    return approve(approver, submitted(underwriter, company, quote()))


@pytest.fixture
def new_version(actuary, approver, draft):
    """Approves a version from 2024. A load of 87.5% in place of 75% doubles each rate."""

    def approved(load_percent="87.5"):
        draft.starts_on, draft.load_percent = date(2024, 1, 1), Decimal(load_percent)
        versions.edit_draft(actuary, draft, None, [draft])
        return versions.approve_version(approver, draft)

    return approved


def run(user):
    return work_through(start_renewal(user, date(2024, 12, 1), date(2024, 12, 31))).result


def renewal_quote():
    return Renewal.objects.get().quote


def hand_in(user, draft):
    return drafts.submit(user, draft, draft.revision)


@pytest.fixture
def renewal(underwriter, shipped, company):
    contract(shipped, company, "C-1")
    run(underwriter)
    return renewal_quote()


def page(client, user, address, **query):
    client.force_login(user)
    return client.get(address, query)


def exported(client, user, **query):
    text = page(client, user, reverse("tariff-renewals"), export="csv", **query).getvalue().decode("utf-8-sig")
    return list(csv.DictReader(text.splitlines(), delimiter=";" if ";" in text.splitlines()[0] else ","))


def premium_listed(client, user):
    (row,) = exported(client, user)
    return Decimal(row["Premium after"].replace(",", ".")) if row["Premium after"] else None


def reimport(folder, company, sum_insured):
    heading = "contract_number;product;name;start;end;currency;risk;sum_insured"
    load(folder, "contracts", heading, f"C-1;construction;{company.name};01.01.2024;31.12.2024;RUB;works;{sum_insured}")
    assert Contract.objects.get().lines.get().sum_insured == sum_insured


def test_a_quote_does_not_bind_while_its_correction_awaits_approval(client, underwriter, company, signed):
    correction = submitted(underwriter, company, quote("2000000"), corrects=signed)
    with pytest.raises(Conflict, match="awaits approval"):
        contracts.bind(underwriter, signed, "A")
    assertNotContains(page(client, underwriter, signed.get_absolute_url()), reverse("tariff-bind", args=[signed.pk]))
    drafts.recall(underwriter, correction, correction.revision)
    assert contracts.bind(underwriter, signed, "A").premium == 1000


def test_a_correction_of_a_bound_quote_is_objected_to_before_the_button(client, underwriter, approver, company, signed):
    contracts.bind(underwriter, signed, "A")
    correction = submitted(underwriter, company, quote("2000000"), corrects=signed)
    assertNotContains(page(client, approver, correction.get_absolute_url()), "Approve and sign")
    assertContains(page(client, underwriter, correction.get_absolute_url()), "has become the contract A")


def test_a_refused_approval_leaves_no_file_and_uses_no_number(
    request, settings, tmp_path, underwriter, approver, company
):
    settings.MEDIA_ROOT = tmp_path
    signed = request.getfixturevalue("signed")
    contracts.bind(underwriter, signed, "A")
    with pytest.raises(Conflict, match="has become the contract"):
        approve(approver, submitted(underwriter, company, quote("2000000"), corrects=signed))
    assert [path.stem for path in tmp_path.rglob("*.pdf")] == [signed.number]
    assert approve(approver, submitted(underwriter, company, quote())).number.endswith("-000002")


def test_a_renamed_book_stops_a_quote_that_prints_its_old_name(underwriter, approver, actuary, company, shipped):
    waiting = submitted(underwriter, company, quote())
    shipped.book.name_ru = "Стройка, монтаж"
    records.save(actuary, shipped.book)
    with pytest.raises(Conflict, match="Строительно-монтажные риски → Стройка, монтаж"):
        approve(approver, waiting)
    assert approve(approver, hand_in(underwriter, approval.send_back(approver, waiting, waiting.revision, "Again")))


def test_the_same_premium_from_another_version_is_named_as_a_change(underwriter, approver, company, new_version):
    waiting = submitted(underwriter, company, quote())
    new_version("75")
    with pytest.raises(Conflict, match="Version: 1 → 2"):
        approve(approver, waiting)


def test_a_signed_quote_says_that_a_new_version_has_come(client, underwriter, signed, new_version):
    new_version()
    for address in (signed.get_absolute_url(), reverse("tariff-bind", args=[signed.pk])):
        assertContains(page(client, underwriter, address), "keeps the version that priced it")


def test_a_new_name_is_pointed_out_at_binding_and_a_new_tax_number_stops_it(client, underwriter, approver, company):
    company.inn = "7707083893"
    company.save()
    signed = approve(approver, submitted(underwriter, company, quote()))
    company.name, company.inn = "ООО «Лютик»", "7736050003"
    company.save()
    with pytest.raises(Conflict, match="tax number"):
        contracts.bind(underwriter, signed, "A")
    company.inn = "7707083893"
    company.save()
    assertContains(page(client, underwriter, reverse("tariff-bind", args=[signed.pk])), "names the policyholder")
    assert contracts.bind(underwriter, signed, "A").policyholder == company


def test_a_renewal_shows_the_new_versions_premium_and_a_run_saves_it(client, underwriter, renewal, new_version):
    drafts.edit(underwriter, renewal, renewal.revision, quote("3000000", start="2025-01-01", end="2025-12-31"), {})
    new_version()
    assert premium_listed(client, underwriter) == 6000
    assert (len(exported(client, underwriter, show="flagged")), exported(client, underwriter, show="clear")) == (1, [])
    for address in (reverse("tariff-renewals"), renewal.get_absolute_url(), Contract.objects.get().get_absolute_url()):
        assertContains(page(client, underwriter, address), "Version 2 gives 6")
    assertContains(page(client, underwriter, reverse("tariff-variants"), quote=renewal.pk), "Version 2 gives 6")
    assertContains(page(client, underwriter, reverse("tariff-renewals")), "?first=31.12.2024&amp;last=31.12.2024")
    assert run(another("underwriter", "colleague")) == {}
    run(underwriter)
    assert (renewal_quote(), renewal_quote().result["premium"], Renewal.objects.get().after) == (
        renewal,
        "6000.00",
        6000,
    )
    assertNotContains(page(client, underwriter, reverse("tariff-renewals")), "out of date")


def test_an_outdated_draft_is_marked_on_the_desk_in_the_list_and_on_its_pdf(
    client, underwriter, renewal, new_version, tmp_path
):
    def marked():
        pdf = page(client, underwriter, reverse("calculation-sheet", args=[renewal.pk])).getvalue()
        (tmp_path / "draft.pdf").write_bytes(pdf)
        pages = ["Out of date" in page(client, underwriter, reverse(name)).text for name in ("desk", "calculations")]
        return [*pages, "Устарело" in pages_of(tmp_path / "draft.pdf")[0]]

    assert marked() == [False] * 3
    new_version()
    assert marked() == [True] * 3


def test_a_renewal_shows_its_edited_premium(client, underwriter, renewal):
    assert len(exported(client, underwriter, show="clear")) == 1
    drafts.edit(underwriter, renewal, renewal.revision, quote("1000290", start="2025-01-01", end="2025-12-31"), {})
    assert premium_listed(client, underwriter) == Decimal("1000.29")


@pytest.mark.parametrize(
    "death", ["withdrawn", "correction withdrawn", "author left", "another client", "another book"]
)
def test_a_dead_renewal_is_offered_again(client, underwriter, approver, company, renewal, death):
    if "withdrawn" in death:
        last = approve(approver, hand_in(underwriter, renewal))
        if "correction" in death:
            last = approve(approver, submitted(underwriter, company, last.inputs, corrects=last))
        approval.withdraw(approver, last, "Mistake")
    elif death == "author left":
        underwriter.groups.clear()
    elif death == "another client":
        other = type(company).objects.create(name="ООО «Лютик»")
        drafts.edit(underwriter, renewal, renewal.revision, renewal.inputs, {"policyholder": other})
    else:
        cards = quote(product="cards", lines=[{"risk": "phishing", "sum_insured": "1000"}])
        drafts.edit(underwriter, renewal, renewal.revision, cards, {})
    assert premium_listed(client, approver) is None
    assert run(another("underwriter", "colleague"))["drafts"] == 1
    assert (renewal_quote().author.username, renewal_quote().result["premium"]) == ("colleague", "1000.00")
    renewal.refresh_from_db()
    assert (renewal.status == Status.DISCARDED) == (death == "author left")


def test_a_discarded_renewal_returns_to_the_desk(client, underwriter, shipped, company):
    today = timezone.localdate()
    contract(shipped, company, "C-1", end=today)
    work_through(start_renewal(underwriter, today, today))
    assertNotContains(page(client, underwriter, "/"), "have no renewal quote")
    drafts.discard(underwriter, renewal_quote(), 1)
    assertContains(page(client, underwriter, "/"), "have no renewal quote")


def test_a_corrected_renewal_follows_its_correction(client, underwriter, approver, company, renewal):
    first = approve(approver, hand_in(underwriter, renewal))
    dearer = quote("1500000", start="2025-01-01", end="2025-12-31")
    correction = approve(approver, submitted(underwriter, company, dearer, corrects=first))
    assert (renewal_quote(), premium_listed(client, underwriter), run(underwriter)) == (correction, 1500, {})

    Renewal.objects.update(quote=first, after=1000)  # As earlier releases left it.
    import_module("tariffs.migrations.0005_renewals_follow").follow(apps, None)
    assert (renewal_quote(), premium_listed(client, underwriter)) == (correction, 1500)


def test_the_renewal_of_an_annulled_contract_is_not_signed(underwriter, approver, renewal):
    waiting = hand_in(underwriter, renewal)
    contracts.annul(underwriter, Contract.objects.get(), "Never concluded")
    with pytest.raises(Conflict, match="Discarded"):
        approve(approver, waiting)


def test_the_renewal_of_a_reimported_contract_is_drafted_anew(tmp_path, underwriter, approver, company, renewal):
    waiting = hand_in(underwriter, renewal)
    reimport(tmp_path, company, 1_000_000)
    assert approval.objections(approver, waiting) == []
    reimport(tmp_path, company, 4_000_000)
    with pytest.raises(Conflict, match="import has changed"):
        approve(approver, waiting)
    run(underwriter)
    assert Calculation.objects.get(pk=waiting.pk).status == Status.DISCARDED
    assert approve(approver, hand_in(underwriter, renewal_quote())).result["premium"] == "4000.00"


def test_a_signed_renewal_says_that_its_contract_was_reimported(
    client, tmp_path, underwriter, approver, company, renewal
):
    approve(approver, hand_in(underwriter, renewal))
    reimport(tmp_path, company, 4_000_000)
    for address in (renewal.get_absolute_url(), reverse("tariff-renewals")):
        assertContains(page(client, underwriter, address), "has since been changed by an import")


@pytest.mark.parametrize("fate", ["edited", "deleted"])
def test_an_impact_test_of_a_draft_since_changed_is_marked_in_its_export(
    client, actuary, shipped, draft, company, fate
):
    contract(shipped, company, "C-1")
    address = work_through(start_impact(actuary, draft, date(2024, 7, 1))).work.url()
    draft.load_percent = Decimal(10)
    versions.edit_draft(actuary, draft, None, [draft]) if fate == "edited" else versions.delete_draft(actuary, draft)
    assert "date" in page(client, actuary, address, export="csv")["Content-Disposition"]
    assertContains(page(client, actuary, address), "The version has changed since this test")


def approve_in_admin(client, draft):
    answer = client.post(
        url(BookVersion, "changelist"), {"action": "approve_with_gaps", "_selected_action": draft.pk}, follow=True
    )
    draft.refresh_from_db()
    return answer


EDITS = {
    "settings": lambda client, draft: change(client, draft, load_percent="10"),
    "scale": lambda client, draft: change(client, draft, **{"term_scale-0-factor": "0,5"}),
    "currency": lambda client, draft: change(client, draft, **{"currencies-0-DELETE": "on"}),
    "risk": lambda client, draft: change(client, draft.risks.first(), contracts="5"),
    "risk deleted": lambda client, draft: client.post(url(Risk, "delete", draft.risks.first().pk), {"post": "yes"}),
    "band": lambda client, draft: change(client, draft.factors.get(code="object"), **{"bands-0-most": "9"}),
    "name": lambda client, draft: change(client, draft.book, name_ru="Иное"),
}


@pytest.mark.parametrize(
    ("looked_at", "edit"), [*(("list", edit) for edit in EDITS), ("admin page", "risk"), ("own page", "band")]
)
def test_admin_does_not_approve_a_version_edited_since_the_look(client, actuary, approver, draft, looked_at, edit):
    places = {"list": url(draft, "changelist"), "admin page": url(draft, "change", draft.pk)}
    page(client, approver, places.get(looked_at, draft.get_absolute_url()))
    client.force_login(actuary)
    assert EDITS[edit](client, draft).status_code == 302
    page(client, approver, places["list"])
    answer = approve_in_admin(client, draft)
    assert not draft.is_approved
    assertContains(answer, "Someone changed this version")
    client.get(draft.get_absolute_url())
    approve_in_admin(client, draft)
    assert draft.is_approved


def test_a_stale_admin_form_does_not_undo_a_colleagues_band(client, actuary, draft):
    factor = draft.factors.get(code="object")
    opened = page(client, actuary, url(factor, "change", factor.pk))
    sent = form_data(opened) | {name: opened.context.get(name, "") for name in ("seen", "seen_version")}
    change(client, factor, **{"bands-0-most": "9"})
    answer = client.post(url(factor, "change", factor.pk), sent)
    assert factor.bands.get().most == 9
    assertContains(answer, "Someone changed this record")
    assertContains(opened, f'name="seen_version" value="{sent["seen_version"]}"')


def test_a_draft_is_no_way_to_add_a_row_to_an_approved_version(actuary, shipped, draft):
    risk = shipped.risks.first()
    risk.pk, risk.code, risk._state.adding = None, "smuggled", True
    with pytest.raises(Conflict, match="another version"):
        versions.edit_draft(actuary, draft, None, [risk])


def test_an_imported_book_is_logged(client, tmp_path, actuary, shipped):
    path = tmp_path / "book.xlsx"
    Book.objects.filter(pk=shipped.book_id).update(code="imported")
    path.write_bytes(page(client, actuary, reverse("tariff-version-workbook", args=[shipped.pk])).getvalue())
    Book.objects.filter(pk=shipped.book_id).update(code="construction")
    load_table("tariff_book", path)
    assert Entry.objects.filter(subject_type="tariffs.book", subject_id=Book.objects.get(code="imported").pk).exists()


def test_a_defective_draft_can_be_previewed_but_not_approved(client, approver, draft):
    draft.factors.get(code="object").bands.all().delete()
    assert page(client, approver, reverse("tariff-version-preview", args=[draft.pk])).status_code == 200
    assertNotContains(client.get(draft.get_absolute_url()), reverse("tariff-version-approve", args=[draft.pk]))
    with pytest.raises(Conflict, match="has no corridor"):
        versions.approve_version(approver, draft)


def test_a_justification_says_that_its_version_was_replaced(client, approver, shipped, new_version):
    sheet = versions.sign_justification(approver, shipped)
    assertNotContains(page(client, approver, sheet.get_absolute_url()), "has replaced")
    new_version()
    assertContains(page(client, approver, sheet.get_absolute_url()), "has replaced")


@pytest.mark.postgresql
def test_binding_races_a_correction(committed, underwriter, approver, company, shipped):
    for number in "ABC":
        original = approve(approver, submitted(underwriter, company, quote()))
        correction = drafts.create(underwriter, quote("2000000"), {"policyholder": company}, original)
        outcomes = race(
            lambda original=original, number=number: contracts.bind(underwriter, original, number),
            lambda correction=correction: approve(approver, hand_in(underwriter, correction)),
        )
        assert sorted(isinstance(each, Conflict) for each in outcomes) == [False, True], outcomes
        assert Contract.objects.filter(quote=original).exists() == Calculation.objects.get(pk=original.pk).is_in_force
    assert Sheet.objects.count() == Calculation.objects.filter(status=Status.APPROVED).count()


@pytest.mark.postgresql
def test_binding_races_the_approval_of_a_waiting_correction(committed, underwriter, approver, company, signed):
    correction = submitted(underwriter, company, quote("2000000"), corrects=signed)
    bound, approved = race(lambda: contracts.bind(underwriter, signed, "A"), lambda: approve(approver, correction))
    assert (type(bound), type(approved)) == (Conflict, Calculation)


@pytest.mark.postgresql
@pytest.mark.parametrize("rival", ["version", "limit"])
def test_a_quote_is_approved_wholly_before_a_change_or_not_at_all(
    committed, underwriter, approver, administrator, company, new_version, rival
):
    waiting = submitted(underwriter, company, quote())
    limit = Limit(approver=approver, currency="RUB", sum_insured=1)
    approved, changed = race(
        lambda: approve(approver, waiting),
        new_version if rival == "version" else lambda: records.save(administrator, limit),
    )
    assert not isinstance(changed, Exception), changed
    if not isinstance(approved, Conflict):
        order = list(Entry.objects.order_by("id").values_list("action", "subject_type"))
        change_entry = (versions.APPROVED, "tariffs.bookversion") if rival == "version" else order[-1]
        assert change_entry[1].startswith("tariffs.")
        assert order.index(("calculation.approved", "calculations.calculation")) < order.index(change_entry)
