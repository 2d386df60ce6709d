"""Russian that agrees with itself, and says each thing once."""

from decimal import Decimal

import pytest
from django.urls import reverse
from django.utils import translation
from django.utils.html import escape

from calculations.rules.text import Text
from calculations.text.gender import agreeing
from calculations.text.language import say
from calculations.text.words import in_words
from tests.support import approve, submitted


@pytest.mark.parametrize(
    ("name", "status", "expected"),
    [
        ("Котировка", "Утверждён", "Утверждена"),
        ("Дополнительное соглашение", "Возвращён", "Возвращено"),
        ("Страховой акт", "Утверждён", "Утверждён"),
        ("Реквизиты получателя", "Аннулирован", "Аннулированы"),
        ("Достоверность опыта", "Отправлен на утверждение", "Отправлена на утверждение"),
        ("Развитие убытков", "Заменён расчётом", "Заменено расчётом"),
        ("Котировка", "Черновик", "Черновик"),
        ("Котировка", "На утверждении", "На утверждении"),
    ],
)
def test_a_status_agrees_with_its_sheet(name, status, expected):
    with translation.override("ru"):
        assert agreeing(status, name) == expected


def test_a_sheet_s_page_and_the_list_use_the_agreeing_status(client, organisation, underwriter, approver, company):
    annuity = approve(approver, submitted(underwriter, company))
    client.force_login(underwriter)
    for url in (annuity.get_absolute_url(), reverse("calculations")):
        assert 'status-approved">Утверждена<' in client.get(url, headers={"accept-language": "ru"}).text


@pytest.mark.parametrize(("name", "shown"), [("Ромашка", "«Ромашка»"), ("ООО «Ромашка»", "ООО «Ромашка»")])
def test_quotation_marks_are_not_doubled(name, shown):
    with translation.override("ru"):
        assert say(Text("“{name}” has another INN", name=name)) == f"у страхователя {shown} другой ИНН"


def test_a_refused_approval_gives_its_reason_once(client, organisation, underwriter, approver, company):
    work = submitted(underwriter, company)
    company.name = "ООО «Лютик»"
    company.save()
    client.force_login(approver)
    page = client.post(reverse("calculation-act", args=[work.pk, "approve"]), {"revision": work.revision})
    (reason,) = page.context["objections"]
    assert (page.text.count(escape(reason)), "Nothing was done" in page.text) == (1, True)


@pytest.mark.parametrize(
    ("value", "unit", "words"),
    [
        ("-21.00", "RUB", "Минус двадцать один рубль 00 копеек"),
        ("-0.50", "RUB", "Минус ноль рублей 50 копеек"),
        ("-3", "%", "Минус три процента"),
    ],
)
def test_a_negative_result_keeps_its_sign_and_its_endings_in_words(value, unit, words):
    with translation.override("ru"):
        assert in_words(Decimal(value), unit) == words


def test_a_flag_is_said_as_yes_or_no_and_a_number_is_not():
    with translation.override("ru"):
        assert [say(each) for each in (True, False, 1, 0)] == ["да", "нет", "1", "0"]
