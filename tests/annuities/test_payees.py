"""Accounts, guardians, holds, deaths and successors."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse
from django.utils.html import strip_tags

from annuities.models import Agreement, Death, Entry, Hold
from annuities.rules.accounts import read_account
from annuities.selectors.payees import being_paid, concerns, current_payee
from annuities.selectors.payments import payable
from annuities.services import agreements, amending, mandates, paying, rates, sheets, stops
from calculations.models import Calculation
from calculations.operations import audit
from calculations.rules.request import Refusal
from calculations.services import approval
from calculations.services.common import Conflict
from calculations.text.language import say
from tests.annuities import book
from tests.annuities.book import IBAN, OTHER_IBAN, START, TERMS, TODAY, account, born, pay, person
from tests.support import approve

pytestmark = pytest.mark.usefixtures("undrawn")
ADULT = date(2000, 1, 1)


def printed(sheet):
    return " ".join(strip_tags(sheet.sheet.intact_bytes().decode().replace("<", " <")).split())


def concerning(agreement):
    return {name for name, condition in concerns().items() if being_paid().filter(condition, pk=agreement.pk)}


def test_an_iban_is_read_as_it_is_printed():
    typed = account("by13 nbrb\u00a03600 9000 0000 2z00 ab00", bic="nbrb by 2x")
    assert read_account(typed, "BYN") == account(IBAN, bic="NBRBBY2X")


@pytest.mark.parametrize(
    ("typed", "field", "cause"),
    [
        ({"iban": IBAN[:-1] + "1"}, "iban", "check digits"),
        ({"iban": IBAN.replace("B", "В")}, "iban", "Latin"),
        ({"iban": "1"}, "iban", "not an IBAN"),
        ({"iban": ""}, "iban", "required"),
        ({"bank": " "}, "bank", "required"),
        ({"bic": "153001"}, "bic", "8 or 11"),
        ({"bic": "AKBBBY2X"}, "bic", "starts with NBRB"),
        ({"currency": "USD"}, "currency", "payments are in BYN"),
    ],
)
def test_a_bad_account_is_refused_by_name(typed, field, cause):
    with pytest.raises(Refusal) as refusal:
        read_account(account() | typed, "BYN")
    ((found, message),) = [(fault.field, say(fault.message)) for fault in refusal.value.faults]
    assert (found, cause in message) == (field, True)


def test_details_change_only_when_a_second_person_approves(annuity, child, underwriter, approver, name_payee):
    born(child, ADULT)
    first = name_payee(annuity)
    proposed = mandates.propose(approver, annuity, child, None, account(OTHER_IBAN), "Moved")
    with pytest.raises(PermissionDenied):
        approve(approver, proposed)
    with pytest.raises(Conflict, match="awaiting approval"):
        name_payee(annuity)
    pay(underwriter, annuity, 1, on=TODAY)
    underwriter.groups.add(*approver.groups.all())
    second = approve(type(underwriter).objects.get(pk=underwriter.pk), proposed)
    pay(underwriter, annuity, 2, on=TODAY)
    assert [entry.iban for entry in Entry.objects.order_by("id")] == [IBAN, OTHER_IBAN]
    assert first.superseded_by == second
    assert "BY13 NBRB" in printed(second) and "DE89 3704" in printed(second)
    approval.withdraw(approver, second, "Forged")
    assert current_payee(annuity).account is None
    assert list(audit.findings()) == []


def test_an_account_that_is_somebody_else_s_is_pointed_out(annuity, child, series, name_payee):
    born(child, ADULT)
    name_payee(annuity)
    assert name_payee(book.draft(child)).worksheet["warnings"] == []
    assert annuity.policy_number in name_payee(book.draft(person("Чужой"))).worksheet["warnings"][0]


def test_details_do_not_pass_to_another_beneficiary_or_currency(child, name_payee, set_today):
    born(child, ADULT)
    sheet = name_payee(agreement := book.draft(child))
    for change in ({"currency": "USD"}, {"currency": "BYN", "beneficiary": person("Другой")}):
        Agreement.objects.update(**change)
        assert current_payee(agreement).account is None
        assert Calculation.objects.get(pk=sheet.pk).overtaken


def test_an_unknown_age_is_paid_as_before_and_is_never_taken_for_adult(annuity, underwriter, name_payee, client):
    client.force_login(underwriter)
    for address in (
        "/",
        reverse("annuity-due"),
        annuity.get_absolute_url(),
        reverse("annuity-payment", args=[annuity.pk, 1]),
    ):
        assert "may be a minor" in client.get(address).text, address
    pay(underwriter, annuity, 1)
    assert "may be a minor" in client.get(reverse("annuity-register")).text
    assert concerning(annuity) == {"birth", "account"}
    with pytest.raises(Refusal) as refusal:
        name_payee(annuity)
    assert "date of birth" in say(refusal.value.faults[0].message)


def test_a_minor_is_paid_through_a_guardian_until_the_eighteenth_birthday(
    annuity, child, underwriter, name_payee, set_today, client
):
    born(child, date(2005, 6, 3))
    with pytest.raises(Conflict, match=r"a minor until 03\.06\.2023"):
        pay(underwriter, annuity, 1)
    assert len(paying.barred(underwriter, payable())) == 3
    assert concerning(annuity) == {"age", "guardian", "account"}
    for unfit in (None, child, person("Брат", date(2010, 1, 1)), person("Некто", None)):
        with pytest.raises(Refusal) as refusal:
            name_payee(annuity, guardian=unfit)
        assert [fault.field for fault in refusal.value.faults] == ["guardian"]
    name_payee(annuity, guardian=person("Ёлкина Мать"))
    client.force_login(underwriter)
    assert "Coming of age" in client.get("/").text

    set_today(date(2023, 6, 3))
    with pytest.raises(Conflict, match="no longer paid through a guardian"):
        pay(underwriter, annuity, 1, on=date(2023, 6, 3))
    assert "Record as paid" in client.get(reverse("annuity-payment", args=[annuity.pk, 1])).text
    pay(underwriter, annuity, 1, on=date(2023, 6, 2))
    assert concerning(annuity) == {"age"}
    name_payee(annuity, iban=OTHER_IBAN)
    pay(underwriter, annuity, 2, on=date(2023, 6, 3))
    made = Entry.objects.order_by("id").values_list("payee", "guardian_name", "iban")
    assert list(made) == [(child.pk, "Ёлкина Мать", IBAN), (child.pk, "", OTHER_IBAN)]
    assert concerning(annuity) == set()
    assert "Ёлкина Мать" in printed(sheets.issue_payment_sheet(underwriter, annuity, 1))


def test_the_past_of_one_who_has_grown_up_is_entered_and_marked(annuity, child, underwriter):
    born(child, date(2004, 1, 1))
    pay(underwriter, annuity, 1, 2)
    assert [entry.doubt for entry in Entry.objects.order_by("id")] == ["minor", ""]


def test_a_corrected_birthday_outdates_details_that_wait(annuity, child, underwriter, approver):
    born(child, ADULT)
    proposed = mandates.propose(underwriter, annuity, child, None, account(), "Request")
    born(child, date(2010, 1, 1))
    with pytest.raises(Conflict, match="is a minor"):
        approve(approver, proposed)


def test_a_hold_stops_payments_and_top_ups_until_an_approver_lifts_it(annuity, series, underwriter, approver):
    pay(underwriter, annuity, 1)
    rates.correct(approver, series, date(2019, 1, 1), Decimal(30), "Typo")
    book.fix()
    stops.hold(underwriter, annuity, "Court order")
    with pytest.raises(Conflict, match=r"on hold \(Court order\)"):
        pay(underwriter, annuity, 2)
    with pytest.raises(Conflict, match="on hold"):
        amending.settle(underwriter, annuity, Decimal(50), TODAY, "Order")
    with pytest.raises(PermissionDenied):
        stops.lift(underwriter, Hold.objects.get(), "Revoked")
    stops.lift(approver, Hold.objects.get(), "Revoked")
    pay(underwriter, annuity, 2)
    assert annuity.paid == 2


def test_the_successor_takes_the_payments_the_differences_and_the_remainder(
    annuity, child, series, underwriter, approver, name_payee
):
    heir = person("Наследница")
    with pytest.raises(Refusal):
        name_payee(annuity, heir)
    stops.record_death(underwriter, child, date(2021, 6, 1), "Certificate")
    pay(underwriter, annuity, 1)
    with pytest.raises(Conflict, match=r"died on 01\.06\.2021"):
        pay(underwriter, annuity, 2)
    with pytest.raises(Conflict, match="has died"):
        agreements.request_remainder(underwriter, annuity, TODAY)
    assert concerning(annuity) >= {"stopped"}
    name_payee(annuity, heir)
    with pytest.raises(Conflict, match="names a successor"):
        stops.cancel_death(approver, Death.objects.get(), "Alive")
    rates.correct(approver, series, date(2019, 1, 1), Decimal(30), "Typo")
    book.fix()
    assert {payment.payee for payment in payable()} == {heir}
    amending.settle(underwriter, annuity, Decimal(50), TODAY, "Order")
    pay(underwriter, annuity, 2, on=TODAY)
    assert [entry.payee for entry in Entry.objects.order_by("id")] == [child, heir, heir]

    with pytest.raises(Refusal):
        agreements.request_remainder(underwriter, annuity, TODAY, person("Другой"), "Will")
    remainder = approve(approver, agreements.request_remainder(underwriter, annuity, TODAY))
    statement, _is_new = sheets.issue_statement(underwriter, annuity, 2023)
    for sheet in (remainder, statement, sheets.issue_payment_sheet(underwriter, annuity, 2)):
        assert "Выгодоприобретатель Ёлкин Пётр Правопреемник Наследница" in printed(sheet)
    assert "Наследница" not in printed(sheets.issue_payment_sheet(underwriter, annuity, 1))
    amending.send_back(underwriter, Entry.objects.earliest("id"), "The account is closed")
    assert list(payable().values_list("number", "payee")) == [(1, heir.pk), (0, heir.pk)]
    assert list(audit.findings()) == []


def test_a_remainder_s_successor_does_not_inherit_the_account(annuity, child, underwriter, approver, name_payee):
    born(child, ADULT)
    name_payee(annuity)
    heir = person("Наследник", date(2015, 1, 1))
    sheet = approve(approver, agreements.request_remainder(underwriter, annuity, TODAY, heir, "Will"))
    assert current_payee(annuity).account is None
    with pytest.raises(Conflict, match="is a minor"):
        pay(underwriter, annuity, 0)
    name_payee(annuity, heir, person("Опекун"), iban=OTHER_IBAN)
    approval.withdraw(approver, sheet, "A mistake")
    assert (current_payee(annuity).party, current_payee(annuity).account) == (child, None)
    assert {payment.payee for payment in payable()} == {child}


def test_a_death_outdates_a_waiting_remainder_until_it_is_cancelled(annuity, child, underwriter, approver):
    proposed = agreements.request_remainder(underwriter, annuity, TODAY)
    stops.record_death(underwriter, child, TODAY, "Certificate")
    assert "Date of death" in approval.objections(approver, proposed)[0]
    stops.cancel_death(approver, Death.objects.get(), "A namesake")
    assert approval.objections(approver, proposed) == []


def test_a_guardian_s_death_stops_every_ward(annuity, child, underwriter, name_payee):
    born(child, date(2013, 1, 1))
    name_payee(annuity, guardian=(mother := person("Мать")))
    stops.record_death(underwriter, mother, TODAY, "Certificate")
    with pytest.raises(Conflict, match="the guardian, Мать, died"):
        pay(underwriter, annuity, 1, on=TODAY)


def test_holds_deaths_and_details_are_entered_on_their_pages(annuity, child, approver, client):
    client.force_login(approver)

    def post(name, *more, **typed):
        return client.post(reverse(f"annuity-{name}", args=[annuity.pk, *more]), typed, follow=True).text

    assert "on hold (&lt;b&gt;)" in post("hold", reason="<b>")
    assert "Someone changed" in post("hold-lift", reason="Revoked", seen="0")
    assert "on hold (" not in post("hold-lift", reason="Revoked")
    assert "in the future" in post("death", person=child.pk, died_on="02.06.2023", grounds="Certificate")
    assert "no successor is approved" in post("death", person=child.pk, died_on="01.06.2023", grounds="Certificate")
    assert "no successor" not in post("death-cancel", child.pk, reason="A namesake")
    refused = post("payee", payee=child.pk, **account("BY00 1"), grounds="Request")
    assert "date of birth" in refused and 'value="BY00 1"' in refused


def test_the_agreement_leads_with_what_is_agreed_and_has_a_place_to_sign(
    child, series, underwriter, approver, name_payee
):
    born(child, date(2013, 3, 1))
    name_payee(agreement := book.draft(child), guardian=person("Ёлкина Мать"))
    sheet = approve(approver, agreements.choose(underwriter, agreement, "annuity", START, TERMS | {"series": series}))
    text = printed(sheet)
    order = (
        "4 000,00 BYN в виде ренты",
        "1 000,00 BYN",
        "01.03.2031",
        "5 105,10 BYN",
        "прогноз",
        "Ёлкина Мать подпись",
    )
    places = [text.replace("Ёлкина Мать .", "").index(part) for part in order[:-1]]
    assert places == sorted(places)
    assert order[-1] in text and "пять тысяч" not in text.lower()


def test_an_agreement_submitted_without_a_letter_is_still_signed(child, series, underwriter, approver):
    sheet = agreements.choose(underwriter, book.draft(child), "annuity", START, TERMS | {"series": series})
    del sheet.inputs["age"]
    for worksheet in sheet.worksheets.values():
        del worksheet["letter"]
    sheet.save()
    text = printed(approve(approver, sheet))
    assert "подпись" in text and "4 000,00 BYN" in text
