"""What an auditor and an approver are shown of the log."""

from datetime import date
from decimal import Decimal

from django.urls import reverse
from pytest_django.asserts import assertContains, assertNotContains

from annuities.models import RateSeries
from annuities.services import rates
from calculations.log.reading import changes
from calculations.models import Entry
from calculations.services import approval, drafts, records
from policyholders.models import Policyholder
from tariffs.models import Band, BookVersion
from tariffs.services import versions
from tests.support import ANNUITY, approve, submitted
from tests.tariffs.support import quote


def history(client, calculation):
    return client.get(reverse("journal"), {"rules_of": calculation.pk})


def test_an_approver_sees_the_net_change_since_a_return(client, underwriter, approver, company, organisation):
    """The works' base rate is 0.10%."""
    calculation, other = submitted(underwriter, company, quote("1000000")), Policyholder.objects.create(name="Иной")
    calculation = approval.send_back(approver, calculation, calculation.revision, "Wrong sum")
    client.force_login(approver)
    assertContains(client.get(calculation.get_absolute_url()), "Nothing has changed since")
    for amount, party in (("5000000", other), ("2000000", company)):
        calculation = drafts.edit(
            underwriter, calculation, calculation.revision, quote(amount), {"policyholder": party}
        )
    calculation = drafts.submit(underwriter, calculation, calculation.revision)
    page = client.get(calculation.get_absolute_url())
    assertContains(page, "Wrong sum")
    assert [(" ".join(old.split()), " ".join(new.split())) for _label, old, new in page.context["changes"]] == [
        ("1 000 000.00 RUB", "2 000 000.00 RUB"),
        *[("1 000.00 RUB", "2 000.00 RUB")] * 2,
    ]

    waiting = submitted(underwriter, company)
    approve(approver, calculation)
    page = client.get(calculation.get_absolute_url())
    assert (page.context["last_return"], page.context["next_waiting"]) == (None, waiting)


def test_a_quotes_rules_have_the_history_of_its_own_book_up_to_its_version(
    client, underwriter, actuary, approver, auditor, company
):
    earlier = submitted(underwriter, company, quote())
    own, other = (
        versions.copy_version(actuary, BookVersion.objects.get(book__code=code)) for code in ("construction", "cards")
    )
    for version in (own, other):
        version.starts_on, risk = date(2024, 1, 1), version.risks.first()
        risk.contracts, band = 777, Band.objects.filter(factor__version=version).first()
        band.most += 1
        versions.edit_draft(actuary, version, None, [version, risk, band])
        versions.approve_version(approver, version)
    later = submitted(underwriter, company, quote())

    client.force_login(auditor)
    assertContains(history(client, earlier), "as Tarifnik shipped them")
    page = history(client, later)
    assert [(entry.action, entry.subject_type) for entry in page.context["table"].data][::-1] == [
        ("tariffs.version_drafted", "tariffs.bookversion"),
        *(("record.changed", f"tariffs.{name}") for name in ("bookversion", "risk", "band")),
        ("tariffs.version_approved", "tariffs.bookversion"),
    ]
    assertNotContains(page, "Банковские карты")


def test_an_annuitys_rules_have_the_history_of_its_rates(client, underwriter, actuary, auditor, company):
    calculation = submitted(underwriter, company)
    rates.correct(actuary, RateSeries.objects.get(), date(2025, 6, 25), Decimal("9.5"), "A typing mistake")
    client.force_login(auditor)
    (entry,) = history(client, calculation).context["table"].data
    assert changes(entry) == [("Rate from 25.06.2025", "9.75\u00a0%", "9.5\u00a0%")]


def test_a_records_fields_are_shown_as_its_form_shows_them(underwriter):
    records.save(underwriter, Policyholder(name="Анна", kind="person", born_on=date(1984, 5, 12)))
    assert {change.new for change in changes(Entry.objects.get())} == {"Анна", "Person", "12.05.1984"}


def test_the_form_of_a_returned_draft_says_why_and_whether_its_result_has_moved(client, underwriter, approver, company):
    calculation = submitted(underwriter, company, ANNUITY | {"share": "1"})
    calculation = approval.send_back(approver, calculation, calculation.revision, "Wrong sum")
    client.force_login(underwriter)
    form = reverse("calculation-edit", args=[calculation.pk])
    assertContains(client.get(form), "Wrong sum")
    assertNotContains(client.get(form), "Reference data has changed")
    rates.correct(underwriter, RateSeries.objects.get(), date(2025, 6, 25), Decimal("9.5"), "A typing mistake")
    assertContains(client.get(form), f"when the result was {calculation.summary['display']}")
