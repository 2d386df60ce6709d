"""Unfinished work, through the requests that a calculator's page makes."""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone
from pytest_django.asserts import assertContains, assertNotContains

from calculations.models import Calculation, ClosedLine, UnfinishedWork, selectors
from calculations.plugins.registry import registry
from calculations.services import drafts, people
from tests.calculations.test_pages import QUOTE_FORM, new
from tests.support import ANNUITY

FIRST, SECOND = "a" * 24, "b" * 24


@pytest.fixture
def client(client, underwriter):
    client.force_login(underwriter)
    return client


def send(client, address, typed, step=1, token=FIRST, then="keep", **more):
    page = {"work": f"{token}.{step}", "typist": client.session["_auth_user_id"], "then": then}
    return client.post(address, {**typed, **page, **more})


def sums(client, user):
    pages = (client.get(work.get_absolute_url(), follow=True) for work in selectors.unfinished_of(user))
    return sorted(page.context["form"]["sum"].value() for page in pages)


@pytest.mark.parametrize("kind", registry.kinds)
def test_every_calculator_keeps_what_does_not_calculate(client, underwriter, kind):
    assert send(client, new(kind), {"product": "cards", "note": "Склад <b>"}).status_code == 204
    assertContains(client.get(new(kind)), f'href="{new(kind)}?resume={FIRST}"')
    assertContains(client.get(new(kind), {"resume": FIRST}), 'value="Склад &lt;b&gt;"')
    assert not Calculation.objects.exists()


def test_a_quote_returns_with_its_rows_and_its_mistakes_and_is_named(client, underwriter, company):
    typed = QUOTE_FORM | {"lines-a-sum_insured": "много", "policyholder": company.pk, "object": "Мост\0"}
    send(client, new("quote"), typed)
    work = selectors.unfinished_of(underwriter).get()
    assert str(work) == "Quote · ООО «Ромашка» · Мост"
    page = client.get(work.get_absolute_url())
    for shown in ('value="много"', 'value="Плотная застройка"', "“много” is not a number", "Restored as you left it"):
        assertContains(page, shown)
    assertNotContains(page, "Nothing was saved yet")


def test_a_request_that_arrives_late_changes_nothing(client, underwriter):
    send(client, new("annuity"), {"sum": "12"}, step=2)
    send(client, new("annuity"), {"sum": "1"}, step=1)
    assert sums(client, underwriter) == ["12"]


@pytest.mark.parametrize("then", ["stay", "submit", "discard"])
@pytest.mark.parametrize("was_kept", [True, False])
def test_saving_or_discarding_ends_it_though_its_last_request_comes_later(client, underwriter, company, then, was_kept):
    typed = ANNUITY | {"policyholder": company.pk}
    if was_kept:
        send(client, new("annuity"), typed, step=1)
    assert send(client, new("annuity"), typed, step=2, then=then).status_code == 302
    send(client, new("annuity"), typed, step=2)
    assert (sums(client, underwriter), Calculation.objects.count()) == ([], then != "discard")
    assertContains(client.get(new("annuity"), {"resume": FIRST}), "has since been saved, discarded")


def test_a_refused_save_keeps_it(client, underwriter):
    page = send(client, new("annuity"), ANNUITY | {"sum": "-5"}, step=3, then="stay")
    assertContains(page, f'name="replaces" value="{FIRST}.3"')
    assert sums(client, underwriter) == ["-5"]


def test_two_tabs_keep_their_own_and_saving_one_leaves_the_other(client, underwriter):
    send(client, new("annuity"), {"sum": "1"})
    send(client, new("annuity"), {"sum": "2"}, token=SECOND)
    assert sums(client, underwriter) == ["1", "2"]
    send(client, new("annuity"), ANNUITY, step=2, token=SECOND, then="stay")
    assert sums(client, underwriter) == ["1"]


@pytest.mark.parametrize(
    ("first_tab_goes_on", "left"), [("never", ["2"]), ("before", ["2", "3"]), ("after", ["2", "3"])]
)
def test_continuing_replaces_only_what_was_seen(client, underwriter, first_tab_goes_on, left):
    send(client, new("annuity"), {"sum": "1"})
    seen = client.get(new("annuity"), {"resume": FIRST}).context["replaces"]
    if first_tab_goes_on == "before":
        send(client, new("annuity"), {"sum": "3"}, step=2)
    send(client, new("annuity"), {"sum": "2"}, token=SECOND, replaces=str(seen))
    if first_tab_goes_on == "after":
        send(client, new("annuity"), {"sum": "3"}, step=2)
    assert sums(client, underwriter) == left


def test_work_on_a_draft_is_saved_into_that_draft_and_no_other(client, underwriter):
    draft, other = (drafts.create(underwriter, ANNUITY, {}) for _ in range(2))
    address, typed = reverse("calculation-edit", args=[draft.pk]), ANNUITY | {"sum": "7", "revision": draft.revision}
    send(client, address, typed)
    draft.refresh_from_db()
    assert draft.inputs["sum"] == "24000.00"
    assert client.get(reverse("calculation-edit", args=[other.pk]), {"resume": FIRST}).context["resumed"] is None
    page = client.get(address, {"resume": FIRST})
    assert (page.context["draft"], page.context["revision"]) == (draft, str(draft.revision))
    send(client, address, typed, step=0, token=SECOND, then="stay", replaces=str(page.context["replaces"]))
    draft.refresh_from_db()
    assert (draft.inputs["sum"], sums(client, underwriter)) == ("7", [])


@pytest.mark.parametrize("since", ["edited", "submitted", "discarded", "handed over"])
def test_work_on_a_draft_that_has_changed_goes_on_as_a_new_one(
    client, underwriter, actuary, administrator, company, since
):
    draft = drafts.create(underwriter, ANNUITY, {"policyholder": company})
    address, typed = reverse("calculation-edit", args=[draft.pk]), ANNUITY | {"sum": "7", "revision": draft.revision}
    send(client, address, typed)
    {
        "edited": lambda: drafts.edit(underwriter, draft, draft.revision, ANNUITY | {"sum": "9"}, {}),
        "submitted": lambda: drafts.submit(underwriter, draft, draft.revision),
        "discarded": lambda: drafts.discard(underwriter, draft, draft.revision),
        "handed over": lambda: people.hand_over(administrator, underwriter, actuary),
    }[since]()
    changed = Calculation.objects.values().get()

    still_open = send(client, address, typed, step=2, then="stay")
    if since != "handed over":
        assertContains(still_open, "Continue with your entries as a new draft")
    page = client.get(address, {"resume": FIRST}, follow=True)
    assertContains(page, "That draft has changed since you typed this")
    assert (page.request["PATH_INFO"], page.context["form"]["sum"].value()) == (new("annuity"), "7")
    assert Calculation.objects.values().get() == changed


def test_another_user_can_neither_see_nor_end_it(client, underwriter, actuary):
    send(client, new("annuity"), {"sum": "1", "note": "Тайна"})
    client.force_login(actuary)
    for query in ({}, {"resume": FIRST}):
        assertNotContains(client.get(new("annuity"), query), "Тайна")
    client.post(reverse("unfinished-discard", args=[FIRST]))
    send(client, new("annuity"), {}, step=5, then="discard", replaces=f"{FIRST}.5")
    left_open = send(client, new("annuity"), {"note": "Тайна"}, step=6, typist=underwriter.pk)
    assert (left_open.status_code, list(selectors.unfinished_of(actuary))) == (409, [])

    client.force_login(underwriter)
    assert sums(client, underwriter) == ["1"]
    client.post(reverse("unfinished-discard", args=[FIRST]))
    assert sums(client, underwriter) == []


def test_a_closed_line_hides_it(client, underwriter):
    send(client, new("annuity"), {"sum": "1"})
    ClosedLine.objects.create(user=underwriter, line="annuities")
    assert send(client, new("annuity"), {"sum": "2"}, step=2).status_code == 403
    assert not selectors.unfinished_of(underwriter)


@pytest.mark.parametrize(("days", "left"), [(29, ["1", "2"]), (31, ["2"])])
def test_it_lasts_thirty_days(client, underwriter, days, left):
    send(client, new("annuity"), {"sum": "1"})
    UnfinishedWork.objects.update(updated_at=timezone.now() - timedelta(days=days))
    send(client, new("annuity"), {"sum": "2"}, token=SECOND)
    assert (sums(client, underwriter), UnfinishedWork.objects.count()) == (left, len(left))


@pytest.mark.parametrize("mark", ["", "x.1", f"{FIRST}.0", f"{FIRST}.{'9' * 12}", "\0.1"])
def test_a_request_to_keep_with_a_bad_mark_stores_nothing(client, mark):
    assert send(client, new("annuity"), ANNUITY, work=mark).status_code == 409
    assert client.get(new("annuity"), {"resume": mark}).status_code == 200
    assert not UnfinishedWork.objects.exists()
    assert not Calculation.objects.exists()
