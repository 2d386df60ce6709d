"""What a notice says, its deadlines, and its way to the employer."""

import csv
import io
import zipfile
from datetime import date, timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse
from django.utils import timezone
from pytest_django.asserts import assertContains, assertNotContains
from python_calamine import CalamineWorkbook

from calculations.jobs import control
from calculations.jobs.running import work_through
from calculations.operations import audit
from calculations.rules.request import Refusal
from calculations.services import approval, drafts, records
from calculations.services.common import Conflict
from calculations.text.language import say
from discounts.models import CalendarDay, Campaign, Dispatch, Edition, Signer, Wording
from discounts.selectors import notices
from discounts.services import decisions, dispatch, run_approval
from policyholders.models import Policyholder
from tests.discounts.support import application_of, approved, decided, printed, sending
from tests.register import AS_OF, case, employer, finished_run, unsafe_employer
from tests.support import approve, pages_of


def reword(administrator, text):
    wording = Wording.objects.first() or Wording.usual(2027)
    wording.contest_ru = text
    records.save(administrator, wording)


def test_a_decision_is_a_letter_with_its_calculation_on_one_page(organisation, underwriter, approver):
    party = unsafe_employer()
    Policyholder.objects.update(address="г. Примерск, <b>д. 1</b>")
    Signer.objects.create(user=approver, post_ru="Заместитель управляющего")
    (page,) = pages_of(decided(underwriter, approver, Policyholder.objects.get(pk=party.pk)).sheet.file.path)
    in_order = [
        *("ООО «Пример-1»", "г. Примерск, <b>д. 1</b>", "Уведомление о надбавке к тарифу № D-"),
        *("С 1 января 2027 года вам установлена надбавка 4 %", "тариф на 2027 год — 0,936 %", "№ 125-ФЗ", "№ 39н"),
        *("в арбитражный суд", "Заместитель управляющего", "Приложение", "0,16"),
    ]
    positions = [page.index(text) for text in in_order]
    assert positions == sorted(positions)
    assert "Расчётный лист" not in page
    assert "Уполномоченное" not in page
    assert "Для скидки" not in page


@pytest.mark.parametrize(
    ("filing", "days", "sentence"),
    [
        ({"filed_on": date(2026, 11, 5)}, 30, "Заявление подано 05.11.2026, позже срока"),
        ({"has_arrears": True}, 30, "у вас была недоимка"),
        ({}, 60, "Ваши показатели не дают права на скидку"),
    ],
)
def test_a_refusal_says_what_was_missing(undrawn, underwriter, approver, filing, days, sentence):
    case(party := employer(), days=days)
    text = printed(approve(approver, decisions.answer(underwriter, application_of(party, **filing))))
    assert sentence in text
    assert "Уполномоченное должностное лицо" in text
    assert "Ваш тариф" not in text


def test_wording_or_a_post_edited_under_a_waiting_notice_stops_it(undrawn, underwriter, approver, administrator):
    party = unsafe_employer()
    waiting = decisions.propose(underwriter, party, AS_OF)
    reword(administrator, "Жалобы — в {окно} 5.")
    with pytest.raises(Conflict, match="wording of notices has changed"):
        approve(approver, waiting)
    waiting = decisions.propose(underwriter, party, AS_OF)
    Signer.objects.create(user=underwriter, post_ru="Стажёр")
    assert approval.objections(approver, waiting) == []
    Signer.objects.create(user=approver, post_ru="Директор")
    with pytest.raises(Conflict, match="Your post has changed"):
        approve(approver, waiting)
    text = printed(decided(underwriter, approver, party))
    assert ("Жалобы — в {окно} 5." in text, "Директор" in text, "Стажёр" in text) == (True, True, False)


def test_a_runs_notices_say_what_its_approver_saw(undrawn, client, actuary, approver, administrator):
    unsafe_employer()
    run, post = finished_run(actuary), Signer.objects.create(user=approver, post_ru="Директор")
    client.force_login(approver)

    def seen():
        return {"revision": 0, "wording": client.get(run.get_absolute_url()).context["wording"]["version"]}

    address, stale = reverse("run-approve", args=[run.pk]), seen()
    reword(administrator, "Первый текст")
    assertContains(client.post(address, stale, follow=True), "wording of notices has changed")
    client.post(address, seen())
    reword(administrator, "Второй текст")
    post.delete()
    run.refresh_from_db()
    work_through(run.sheets_job)
    text = printed(run.decisions.get().calculation)
    assert ("Первый текст" in text, "Директор" in text) == (True, True)


def test_what_is_unchecked_is_told_to_the_approver_and_not_to_the_employer(undrawn, client, underwriter, approver):
    Edition.objects.update(confirmed=False)
    (party := unsafe_employer()).reports.update(exams_due=0, exams_passed=0)
    waiting = decisions.propose(underwriter, party, AS_OF)
    client.force_login(approver)
    page = client.get(waiting.get_absolute_url(), headers={"Accept-Language": "ru"})
    assertContains(page, "не сверены с официальным текстом редакции 2025 года")
    text = printed(approve(approver, waiting))
    assert ("свере" in text, "источник" in text, "q2 = " in text) == (False, False, True)


def test_a_runs_summary_says_that_its_edition_is_unchecked(undrawn, actuary, approver):
    unsafe_employer()
    assert "Редакция 2025 года не сверена" in printed(approved(approver, finished_run(actuary)).summary)


@pytest.fixture
def unsigned_run(undrawn, actuary, approver):
    for number in (1, 2, 3):
        unsafe_employer(number)
    return run_approval.approve(approver, finished_run(actuary), 0)


def test_a_decision_that_someone_opens_is_signed_first_and_only_once(unsigned_run, client, auditor, approver):
    work, last = unsigned_run.sheets_job.work, unsigned_run.decisions.latest("id")
    chunk = unsigned_run.sheets_job.chunks.get()
    drawn_by_a_worker = work.prepare(chunk)
    client.force_login(auditor)
    page = client.get(last.get_absolute_url())
    (signed,) = unsigned_run.decisions.exclude(calculation=None)
    assert (signed, signed.calculation.number, signed.calculation.approver) == (last, last.number, approver)
    assertContains(page, signed.calculation.get_absolute_url())

    assert work.store(chunk, drawn_by_a_worker) == {"signed": 3}
    assert work.prepare(chunk) == []
    assert unsigned_run.decisions.get(pk=last.pk).calculation == signed.calculation
    assert (list(audit.findings()), unsigned_run.decisions.filter(calculation=None).count()) == ([], 0)


def test_opening_a_decision_does_not_get_round_a_stopped_job(unsigned_run, client, approver):
    control.cancel(approver, unsigned_run.sheets_job)
    client.force_login(approver)
    assert client.get(unsigned_run.decisions.latest("id").get_absolute_url()).status_code == 200
    assert not unsigned_run.decisions.exclude(calculation=None).exists()


def as_released(underwriter, application):
    """An answer as 0.2.0 submitted it: no wording, and 1 November whatever the day of the week."""
    inputs = decisions.answer_inputs(application)
    inputs = {name: inputs[name] for name in ("kind", "facts", "rules", "ruling", "application")}
    inputs["application"]["deadline"] = "2026-11-01"
    inputs["kind"] = "refusal" if application.filed_on > date(2026, 11, 1) else "decision"
    application.answer = drafts.propose(underwriter, inputs, {"policyholder": application.employer})
    application.save()
    return application.answer


def test_earlier_answers_are_approved_as_they_were_unless_monday_is_now_in_time(undrawn, underwriter, approver):
    early, monday, late = (
        as_released(underwriter, application_of(employer(day), date(2026, 11, day))) for day in (1, 2, 3)
    )
    assert "Расчётный лист" in printed(approve(approver, early))
    approve(approver, late)
    with pytest.raises(Conflict, match=r"01\.11\.2026 → 02\.11\.2026"):
        approve(approver, monday)
    assert list(audit.findings()) == []


@pytest.mark.parametrize("stored_as_released", [True, False])
def test_an_earlier_releases_decision_keeps_our_notes_from_the_employer(
    undrawn, underwriter, approver, stored_as_released
):
    case(party := employer(), hostile_act=True)
    waiting = as_released(underwriter, application_of(party))
    assert "не сверены" in waiting.worksheets["ru"]["internal_notes"][0]
    if stored_as_released:
        for worksheet in waiting.worksheets.values():
            worksheet["caveats"] += worksheet.pop("internal_notes")
        waiting.save()
    signed = approve(approver, waiting)
    assert "свере" not in printed(signed)
    assert "вызванных обстрелами и терактами: 1" in printed(signed)
    assert signed.worksheets == waiting.worksheets


def test_default_deadlines_move_off_days_off(undrawn, underwriter, approver):
    # 1 November 2026 is a Sunday. In 2024, 1 June was a Saturday, and 1 September and 1 December were Sundays.
    usual = Campaign.usual(2025)
    days = (usual.industry_values_by, usual.surcharges_by, usual.applications_until, usual.discounts_by)
    assert days == (date(2024, 6, 3), date(2024, 9, 2), date(2024, 11, 1), date(2024, 12, 2))
    grant = approve(approver, decisions.answer(underwriter, application_of(employer(), date(2026, 11, 2))))
    assert "вам установлена скидка 40 %" in printed(grant)
    assert "статья 193" in printed(grant)
    CalendarDay.objects.create(day=date(2026, 11, 2), is_working=False)
    assert Campaign.usual(2027).applications_until == date(2026, 11, 3)


def test_a_moved_deadline_stops_a_waiting_refusal_and_marks_a_signed_one(undrawn, underwriter, approver):
    signed, waiting = (decisions.answer(underwriter, application_of(employer(n), date(2026, 11, 5))) for n in (1, 2))
    signed = approve(approver, signed)
    assert signed.overtaken is None
    campaign = Campaign.usual(2027)
    campaign.applications_until = date(2026, 11, 9)
    campaign.save()
    with pytest.raises(Conflict, match=r"02\.11\.2026 → 09\.11\.2026"):
        approve(approver, waiting)
    assert "last day for applications has moved" in say(signed.overtaken)


def test_dispatch_singly_and_for_a_run(undrawn, client, actuary, approver, auditor):
    for serial in (1, 2, 3):
        unsafe_employer(serial)
    run = finished_run(actuary)
    run = run_approval.approve(approver, run, 0)
    with pytest.raises(Conflict, match="not all signed"):
        dispatch.record_run(actuary, run, sending())
    work_through(run.sheets_job)
    first, second, third = (each.calculation for each in run.decisions.order_by("id"))
    client.force_login(actuary)
    assertContains(client.get("/"), "3 signed notices are not yet sent")
    for days_ago in (1, -1):
        with pytest.raises(Refusal):
            dispatch.record(actuary, first, sending(days_ago))
    with pytest.raises(PermissionDenied):
        dispatch.record(auditor, first, sending())
    with pytest.raises(Conflict, match="Only a signed decision"):
        dispatch.record(actuary, run.summary, sending())
    dispatch.record(actuary, first, sending() | {"method": "by_hand"})
    with pytest.raises(Conflict, match="already recorded"):
        dispatch.record(actuary, first, sending())
    approval.withdraw(approver, third, "Ошибка")
    assert dispatch.record_run(actuary, run, sending()) == 1
    assert dict(Dispatch.objects.values_list("sheet", "method")) == {first.pk: "by_hand", second.pk: "post"}
    assertNotContains(client.get("/"), "not yet sent")
    client.post(reverse("notice-unsend", args=[second.pk]), {"reason": "Письмо вернулось"})
    assert list(client.get(reverse("notices"), {"state": "unsent"}).context["table"].data) == [second]


def test_a_notice_posted_before_it_was_withdrawn_is_recorded_with_its_run(undrawn, monkeypatch, actuary, approver):
    unsafe_employer()
    run, posted = approved(approver, finished_run(actuary)), sending()
    later = timezone.now() + timedelta(2)
    monkeypatch.setattr(timezone, "now", lambda: later)
    approval.withdraw(approver, sheet := run.decisions.get().calculation, "Ошибка")
    later += timedelta(1)
    with pytest.raises(Conflict, match="no longer in force"):
        dispatch.record(actuary, sheet, sending())
    assert dispatch.record_run(actuary, run, posted) == 1
    assert notices.state_of(sheet) == "to_tell"
    with pytest.raises(Refusal):
        dispatch.record_told(actuary, sheet, posted["sent_on"])


def test_a_dispatched_decision_that_ends_is_followed_up(undrawn, client, underwriter, approver):
    party = unsafe_employer()
    first = decided(underwriter, approver, party)
    dispatch.record(underwriter, first, sending())
    case(party, days=120)
    second = decided(underwriter, approver, party)
    assert f"заменяет решение № {first.number}" in printed(second)
    assert (notices.state_of(first), notices.state_of(second)) == ("ended", "unsent")
    approval.withdraw(approver, second, "Ошибка")
    assert (notices.state_of(first), notices.state_of(second)) == ("to_tell", "ended")
    client.force_login(underwriter)
    assertContains(client.get("/"), "its employer is not told")
    client.post(reverse("notice-told", args=[first.pk]), {"told_on": say(timezone.localdate())})
    assert notices.state_of(first) == "ended"


def test_the_archive_and_the_exports_keep_users_text_as_text(undrawn, client, actuary, approver):
    names = ["../..\\CON: =1+1 «Ё-моё»\n", "Я" * 300, "???", "Отозвано"]
    for serial, name in enumerate(names):
        Policyholder.objects.filter(pk=unsafe_employer(serial).pk).update(name=name, address="=HYPERLINK(1)")
    Policyholder.objects.filter(name=names[0]).update(inn="0260837781")
    run = approved(approver, finished_run(actuary))
    first, second, third, fourth = run.decisions.order_by("id")
    approval.withdraw(approver, fourth.calculation, "Ошибка")
    Policyholder.objects.filter(name="???").update(address="Новый адрес")
    client.force_login(actuary)
    archive = zipfile.ZipFile(io.BytesIO(b"".join(client.get(reverse("notices-archive"), {"run": run.pk}))))
    files = [f"CON 1 1 Ё-моё 0260837781 {first}.pdf", f"{'Я' * 70} {second}.pdf", f"{third}.pdf"]
    assert archive.namelist() == [*files, "Mailing list.xlsx"]
    assert archive.read(files[0]) == first.calculation.sheet.intact_bytes()
    book = CalamineWorkbook.from_filelike(io.BytesIO(archive.read("Mailing list.xlsx")))
    headings, *lines = book.get_sheet_by_index(0).to_python()
    rows = [dict(zip(headings, line, strict=True)) for line in lines]
    assert [row["File"] for row in rows] == files
    assert [rows[0][name] for name in ("INN", "Address", "Final rate, %")] == ["0260837781", "=HYPERLINK(1)", 0.936]
    assert (rows[2]["Address"], rows[2]["Remarks"][:23]) == ("Новый адрес", "The address has changed")
    text = b"".join(client.get(reverse("decisions"), {"export": "csv"})).decode("utf-8-sig")
    row = list(csv.DictReader(io.StringIO(text)))[-1]
    assert [row[name] for name in ("INN", "Address", "Final rate, %")] == ["0260837781", "'=HYPERLINK(1)", "0.936"]


def test_those_who_would_get_a_discount_and_have_not_applied(client, underwriter):
    silent, applied, gave_up, _unsafe = employer(1), employer(2), employer(3), unsafe_employer(4)
    application_of(applied)
    decisions.cancel(underwriter, application_of(gave_up), "Отозвано")
    client.force_login(underwriter)
    rows = client.get(reverse("run-not-applied", args=[finished_run().pk])).context["table"].data
    assert [(row.employer, row.percent) for row in rows] == [(silent, 40), (gave_up, 40)]
