"""The page, admin and an import hold a rate to the same checks."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from annuities.models import RateSeries
from calculations.imports import uploads
from calculations.models import Entry as Logged
from tests.annuities import book
from tests.annuities.book import TODAY, admin_form, pay, unsettled

pytestmark = pytest.mark.usefixtures("organisation")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"known_through": "01.01.2032"}, "has not come"),
        ({"rates-0-percent": "0,2", "reason": "Typo", "confirmed": "on"}, "looks like a fraction"),
        ({"rates-0-DELETE": "on", "reason": "Typo"}, "lose its start"),
        ({"rates-0-starts_on": "01.01.2021", "reason": "Typo"}, "lose its start"),
        ({"rates-0-percent": "21"}, "Give the reason"),
        ({"rates-1-starts_on": "02.06.2023", "rates-1-percent": "200"}, "far from its neighbour"),
        ({"rates_seen": "an older list"}, "Someone changed this record"),
    ],
)
def test_admin_refuses_what_the_page_does(client, actuary, series, change, cause):
    client.force_login(actuary)
    before = series.for_rules()
    response = client.post(*admin_form(series, change))
    assert RateSeries.objects.get(pk=series.pk).for_rules() == before
    assert cause in response.text


def test_a_correction_in_admin_is_logged_with_its_reason_and_lists_the_difference(
    client, actuary, annuity, series, underwriter, committing
):
    pay(underwriter, annuity, 1)
    client.force_login(actuary)
    with committing():
        client.post(*admin_form(series, {"rates-0-percent": "80", "reason": "Bulletin 7", "confirmed": "on"}))
    assert unsettled(annuity) == 300
    assert Logged.objects.filter(action="rates.corrected", comment="Bulletin 7").exists()


@pytest.mark.parametrize("door", ["annuity-series", "annuity-rate-correct"])
def test_a_rate_far_from_its_neighbours_is_saved_only_once_confirmed(client, underwriter, series, door):
    def post(percent, **ticks):
        typed = {"rates": f"02.06.2023 {percent}", "known_through": "01.06.2023"}
        typed |= {"day": "02.06.2023", "percent": percent, "reason": "Missed"}
        return client.post(reverse(door, args=[series.pk]), typed | ticks)

    client.force_login(underwriter)
    asked = post("200")
    assert series.rates.count() == 1
    assert "is far from its neighbour, 20%" in asked.text
    (tick,) = asked.context["form"].errors
    assert f'name="{tick}"' in asked.text
    post("300", **{tick: "on"})
    assert series.rates.count() == 1
    post("200", **{tick: "on"})
    assert series.rates.first().percent == 200


def test_an_import_notes_a_far_rate_and_a_change_of_the_known_history(underwriter, series):
    file = SimpleUploadedFile("rates.csv", b"series,from,percent\nflat,2021-01-01,200\n")
    notes = str(uploads.receive(underwriter, "rates", file).report["notes"])
    assert ("far from its neighbour" in notes, "corrects the known history" in notes) == (True, True)


@pytest.mark.parametrize("known_through", [date(2023, 3, 1), TODAY])
def test_complete_through_is_never_prefilled_with_today(client, underwriter, set_today, known_through):
    client.force_login(underwriter)
    page = client.get(book.flat_series(known_through=known_through).get_absolute_url())
    assert page.context["form"]["known_through"].value() != TODAY
