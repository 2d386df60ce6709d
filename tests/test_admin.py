from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from django.contrib import admin
from django.contrib.auth.models import Group, User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from PIL import Image
from pytest_django.asserts import assertContains

from calculations.models import Organisation, roles
from calculations.services import answers
from tariffs.models import BookVersion
from tests.support import approve, poppler, submitted

pytestmark = pytest.mark.both_databases


def url(model, page, *args):
    return reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{page}", args=args)


def form_data(page):
    """What a browser would send from an admin page left as it opened."""
    forms = [page.context["adminform"].form]
    for inline in page.context["inline_admin_formsets"]:
        forms += [inline.formset.management_form, *inline.formset.forms]
    fields = [field for form in forms for field in form]
    return {field.html_name: field.value() for field in fields if field.value() is not None}


def change(client, row, **typed):
    address = url(row, "change", row.pk)
    return client.post(address, form_data(client.get(address)) | typed)


def run_action(client, user, action, version):
    client.force_login(user)
    return client.post(url(BookVersion, "changelist"), {"action": action, "_selected_action": version.pk}, follow=True)


@pytest.fixture
def shipped(db):
    return BookVersion.objects.get(book__code="construction")


@pytest.fixture
def draft(client, actuary, shipped):
    run_action(client, actuary, "copy", shipped)
    return shipped.book.versions.get(number=2)


@pytest.mark.parametrize("role", ["administrator", "auditor"])
def test_every_page_opens_as_the_role_allows(request, client, draft, organisation, company, role):
    client.force_login(request.getfixturevalue(role))
    for model in admin.site._registry:
        readable = role == "administrator" or model is not User
        addable = role == "administrator" and model is not Organisation
        pages = [url(model, "change", row.pk) for row in (model.objects.first(), model.objects.last()) if row]
        for page in (url(model, "changelist"), *pages):
            assert client.get(page).status_code == (200 if readable else 403), page
        assert client.get(url(model, "add")).status_code == (200 if addable else 403), model


def test_an_added_user_signs_in_with_their_role(client, administrator):
    client.force_login(administrator)
    typed = {"username": "olga", "password1": "a long phrase", "password2": "a long phrase"}
    client.post(url(User, "add"), typed | {"groups": Group.objects.get(name="approver").pk})
    assert User.objects.get(username="olga").has_perm(roles.APPROVE)
    assert client.login(username="olga", password="a long phrase")


def test_the_letterhead_and_its_logo_reach_the_sheet(client, administrator, underwriter, approver, company):
    client.force_login(administrator)
    picture = BytesIO()
    Image.new("RGB", (123, 45), "navy").save(picture, "PNG")
    logo = SimpleUploadedFile("logo.png", picture.getvalue())
    client.post(url(Organisation, "add"), {"name_ru": "АО «Щит»", "logo": logo})
    assertContains(client.get(url(Organisation, "change", Organisation.objects.get().pk)), "АО «Щит»")
    path = approve(approver, submitted(underwriter, company)).sheet.file.path
    assert "АО «Щит»" in poppler("pdftotext", path, "-")
    assert poppler("pdfimages", "-list", path).splitlines()[2].split()[3:5] == ["123", "45"]


def test_a_new_version_prices_from_its_date_once_a_second_person_approves(client, actuary, approver, draft):
    def base_rate(year):
        lines = [{"risk": "works", "sum_insured": "1000000"}]
        quote = {"kind": "quote", "product": "construction", "start": f"{year}-01-01", "end": f"{year}-12-31"}
        return Decimal(answers.calculate(quote | {"lines": lines}).figures["lines"][0]["base_rate"])

    assert change(client, draft, starts_on="01.01.2030", load_percent="87,5").status_code == 302
    assertContains(run_action(client, actuary, "approve", draft), "Nobody approves their own work")
    assert base_rate(2030) == Decimal("0.10")
    assertContains(run_action(client, approver, "approve_with_gaps", draft), "is approved")
    # The printed gross rate is 0.1018; halving the net share from 25% to 12.5% doubles it.
    assert (base_rate(2029), base_rate(2030)) == (Decimal("0.10"), Decimal("0.20"))


def test_an_approved_version_is_read_only(client, actuary, shipped):
    client.force_login(actuary)
    for row in (shipped, shipped.risks.first(), shipped.factors.first()):
        assert client.get(url(row, "change", row.pk)).status_code == 200
        assert client.post(url(row, "change", row.pk), {"name_ru": "Иное"}).status_code == 403
        assert client.post(url(row, "delete", row.pk), {"post": "yes"}).status_code == 403
    assert "version" in client.post(url(row, "add"), {"version": shipped.pk}).context["adminform"].form.errors


def test_a_draft_version_can_be_deleted(client, draft):
    client.post(url(draft, "delete", draft.pk), {"post": "yes"})
    assert draft.book.versions.get().starts_on == date(2021, 3, 1)


@pytest.mark.parametrize(("second_band_over", "message"), [("5", "no band holds"), ("3", "overlap")])
def test_bands_must_meet(client, approver, draft, second_band_over, message):
    typed = {"bands-1-key_over": second_band_over}
    assert change(client, draft.factors.get(code="storeys"), **typed).status_code == 302
    assertContains(run_action(client, approver, "approve", draft), message)
    assert not BookVersion.objects.get(pk=draft.pk).is_approved


def test_numbers_are_read_as_people_type_them(client, draft):
    risk = draft.risks.get(code="works")
    change(client, risk, mean_payout="1 234,56", contracts="2 500")
    risk.refresh_from_db()
    assert (risk.mean_payout, risk.contracts) == (Decimal("1234.56"), 2500)


@pytest.mark.parametrize("typed", ["", "NaN", "1e999", "0", "135200001"])
def test_a_bad_figure_gets_a_message_at_its_field(client, draft, typed):
    page = change(client, draft.risks.get(code="works"), mean_payout=typed)
    assert list(page.context["adminform"].form.errors) == ["mean_payout"]
