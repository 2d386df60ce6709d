from datetime import date
from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from django.contrib.auth.models import Group
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from annuities.models import Contribution, Entry
from annuities.services import agreements, amending, rates
from calculations.imports import uploads
from calculations.models import Organisation
from calculations.services.common import Conflict
from tests.annuities.book import TODAY, admin_form, fix, pay
from tests.support import approve

SECOND_YEAR = date(2021, 1, 1)
ANOTHER = "another person must record it"


@pytest.fixture(autouse=True)
def _two_people(organisation):
    Organisation.objects.update(two_people_for_money=True)


def enter(door, client, user, series):
    """Each door changes what the second year's rate rests on."""
    if door == "page":
        rates.correct(user, series, SECOND_YEAR, Decimal(30), "Missed")
    elif door == "removal":
        series.rates.create(starts_on=SECOND_YEAR, percent=30)
        rates.correct(user, series, SECOND_YEAR, None, "Never was")
    elif door == "import":
        uploads.receive(
            user, "rates", SimpleUploadedFile("r.csv", b"series,from,percent\nflat,2021-01-01,30\n"), load=True
        )
    elif door == "admin":
        client.post(
            *admin_form(series, {"rates-1-starts_on": "01.01.2021", "rates-1-percent": "30", "reason": "Missed"})
        )
    else:
        rates.extend(None, series, {}, date(2020, 12, 31))
        if door == "date":
            rates.extend(user, series, {}, TODAY)
        else:
            client.post(*admin_form(series, {"known_through": "01.06.2023"}))
    fix()


@pytest.mark.parametrize("from_the_log", [False, True])
@pytest.mark.parametrize("door", ["page", "removal", "import", "admin", "date", "date in admin"])
def test_nobody_pays_on_their_own_word(client, annuity, series, underwriter, approver, door, from_the_log):
    underwriter.groups.add(Group.objects.get(name="actuary"))
    client.force_login(underwriter)
    enter(door, client, underwriter, series)
    if from_the_log:
        Contribution.objects.all().delete()
        import_module("annuities.migrations.0005_earlier_payees_and_authors").name_authors(apps, None)
        # Made in this test without the log, the first rate cannot be told from an imported one.
        Contribution.objects.filter(day=date(2019, 1, 1)).delete()
    pay(underwriter, annuity, 1)
    page = client.get(reverse("annuity-payment", args=[annuity.pk, 2])).text
    assert (ANOTHER in page, "Record as paid" in page) == (True, False)
    with pytest.raises(Conflict, match=ANOTHER):
        pay(underwriter, annuity, 2)
    pay(approver, annuity, 2)
    Organisation.objects.update(two_people_for_money=False)
    pay(underwriter, annuity, 3)
    assert annuity.paid == 3


def test_a_rate_that_ended_before_the_annuity_or_that_another_replaced_is_no_bar(
    annuity, series, underwriter, approver
):
    rates.correct(underwriter, series, date(2018, 1, 1), Decimal(25), "Earlier history")
    rates.correct(underwriter, series, SECOND_YEAR, Decimal(25), "Missed")
    rates.correct(approver, series, SECOND_YEAR, Decimal(30), "Mistyped")
    fix()
    pay(underwriter, annuity, 1, 2, 3)
    assert annuity.paid == 3


def test_the_list_says_why_and_records_only_the_rest(client, annuity, series, underwriter):
    enter("page", client, underwriter, series)
    client.force_login(underwriter)
    page = client.get(reverse("annuity-due"))
    assert (page.text.count(ANOTHER), page.text.count('name="ticked"')) == (2, 1)
    client.post(reverse("annuity-due"), {"all": page.context["seen"], "on_due_dates": "on"})
    assert [entry.number for entry in Entry.objects.all()] == [1]


def test_a_top_up_and_a_remainder_take_a_second_person_too(client, annuity, series, underwriter, approver, actuary):
    pay(underwriter, annuity, 1, 2)
    enter("page", client, underwriter, series)
    client.force_login(underwriter)
    page = client.get(reverse("annuity-difference", args=[annuity.pk])).text
    assert (ANOTHER in page, "Record the settlement" in page) == (True, False)
    with pytest.raises(Conflict, match="which you entered"):
        amending.settle(underwriter, annuity, Decimal(55), TODAY, "Order 5")
    amending.settle(approver, annuity, Decimal(55), TODAY, "Order 5")
    approve(approver, agreements.request_remainder(underwriter, annuity, TODAY))
    with pytest.raises(Conflict, match=ANOTHER):
        pay(underwriter, annuity, 0)
    rates.correct(actuary, series, SECOND_YEAR, None, "Never was")
    with pytest.raises(Conflict, match="settlement that you recorded"):
        amending.settle(approver, annuity, Decimal(-55), TODAY, "Order 6")
    assert amending.settle(underwriter, annuity, Decimal(-55), TODAY, "Order 6").amount == -55
