"""Units, currencies, doubtful figures, and rows that are sums of others."""

from decimal import Decimal
from fractions import Fraction

import pytest

from calculations.imports import loading
from calculations.rules.request import Refusal
from calculations.text.language import say
from discounts.models import Report
from tariffs.imports.experience import read_experience
from tariffs.models import ClaimPayment
from tests.calculations.imports.support import (
    CLAIM_HEAD,
    FILES,
    HEAD,
    contract,
    load_file,
    said,
    stored_lines,
    workbook,
)

pytestmark = [pytest.mark.django_db, pytest.mark.both_databases]
SUMS = f"{HEAD};Страховая сумма;Премия"
STATE = "workplaces_total;workplaces_assessed;workplaces_harmful;exams_due;exams_passed"


def refusal_of(path, **options):
    with pytest.raises(Refusal) as refusal:
        read_experience(path, {}, **options)
    return " | ".join(say(fault.message) for fault in refusal.value.faults)


@pytest.mark.parametrize(
    ("name", "lines", "note"),
    [
        ("thousands_subheading", [("СМР-010", 135_200_000, 135_200)], "multiplied by 1 000"),
        ("premium_heading", [("СМР-010", 1_000_000, 1500)], "kept as given"),
        ("1c_grouped", [("СМР-010", 1_000_000, 1000), ("СМР-011", 1_000_000, 1000)], "row of a group"),
        ("unrounded_premium", [("СМР-010", 1_234_567, Decimal("1234.57"))], "shows it rounded"),
        ("number_format_zeros", [("000123", 1_000_000, 1000)], ""),
        ("office_headings", [("СМР-010", 1_000_000, 1000)], ""),
    ],
)
def test_office_registers_of_contracts(name, lines, note):
    assert note in said(load_file("contracts", f"contracts_{name}.xlsx"))
    assert stored_lines() == lines


@pytest.mark.parametrize(
    ("top", "figures", "stored"),
    [
        (f"{HEAD};Страховая сумма, млн руб.;Премия (тыс.руб.)", "135,2;135,2", (135_200_000, 135_200)),
        (f"{HEAD};Страховая сумма, млрд;Премия, руб.", "1,5;700", (1_500_000_000, 700)),
        (f"{HEAD};sum_insured, RUB '000;premium, коп.", "2000;150050", (2_000_000, Decimal("1500.50"))),
        (f"Реестр за 2026 г., тыс. руб.\n{SUMS}", "2000;2", (2_000_000, 2000)),
        (f"Реестр\n;;;;;;;;;(в миллионах рублей)\n{SUMS}", "2;0,002", (2_000_000, 2000)),
        (f"Единица измерения: тыс. руб.\n{SUMS}, руб.", "2000;2000", (2_000_000, 2000)),
        (f"{SUMS}\n1;2;3;4;5;6;7;8;9;10\n;;;;;;;;т.р.;руб.", "2000;2000", (2_000_000, 2000)),
        (f"Договоры ООО «Евро-Строй» свыше 1 млн руб.\n{SUMS}", "2000000;2000", (2_000_000, 2000)),
        (f"Составила: Иванова Т.Р.\n(руб., коп.)\nНа 5 000 тыс. руб.\nНа пять тысяч рублей\n{SUMS}", "20;2", (20, 2)),
        (SUMS, "2,5 млн руб.;2 000 ₽", (2_500_000, 2000)),
    ],
    ids=range(10),
)
def test_a_unit_counts_wherever_it_is_given(take, top, figures, stored):
    report = take("contracts", f"{top}\n{contract()};{figures}")
    assert stored_lines() == [("Д-1", *stored)], said(report)


@pytest.mark.parametrize(
    ("unit", "cells"),
    [
        ("тыс. руб.", [2000, 2]),
        ("тыс. руб.", [(2_000_000, "#,##0,"), (2000, "0.0,")]),
        ("", [(2000, '#,##0 "тыс. руб."'), (2000, '#,##0.00\\ "₽"')]),
        ("", [(2_000_000, '0.0,, "млн"'), (2000, '_-* #,##0.00"р."_-;-* #,##0.00"р."_-')]),
    ],
)
def test_a_merged_unit_and_a_cells_own_format(take, unit, cells):
    rows = [SUMS.split(";"), [""] * 8 + [unit], [*contract().split(";"), *cells]]
    report = take("contracts", workbook(rows, ["I2:J2"]))
    assert stored_lines() == [("Д-1", 2_000_000, 2000)], said(report)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (f"{SUMS}\n{contract()};2000;2\n* Суммы указаны в тыс. руб.", "gives a unit"),
        (f"{SUMS};Ед. изм.\n{contract()};2000;2;тыс. руб.", "gives a unit"),
        (f"{SUMS}\n{contract(currency='тыс. RUB')};2000;2", "gives a unit"),
        (f"Страховые суммы в тыс. руб.\n{SUMS}\n{contract()};2000;2000", "in doubt"),
        (f"{SUMS}, USD\n{contract()};2000;2", "says USD"),
        (f"{SUMS}\n{contract()};$2000;2", "says USD"),
        (f"{SUMS};Валюта премии\n{contract()};2000;2;EUR", "says EUR"),
        (f"{HEAD};Страховая сумма, $;Премия, руб.\n{contract(currency='USD')};2000;2", "different currencies"),
        (f"{HEAD};Страховая сумма;Премия к оплате\n{contract()};2000;2", "looks like “Премия”"),
        (f"{SUMS}\n{contract()};500.000;2", "thousands or a fraction"),
        (f"{SUMS}\n{contract()};500.000;2\n{contract('2')};1.5;2\n{contract('3')};1,5;2", "thousands or a fraction"),
        (f"{SUMS}\nД-2;;;;;;;;7000;7\n{contract()};2000;2", "not the sum"),
        (f"{SUMS}\n{contract()};2000;2\nД-2", "a value is required"),
    ],
    ids=range(13),
)
def test_what_would_be_a_guess_is_refused(take, table, cause):
    assert cause in said(take("contracts", table))
    assert stored_lines() == []


def test_a_column_that_is_set_aside_is_still_named(take):
    table = f"{HEAD};Страховая сумма;Премия агенту;Агент\n{contract()};2000000;5;Иванов"
    assert "not used: Премия агенту; Агент" in said(take("contracts", table, ignored=["премия агенту"]))
    assert stored_lines() == [("Д-1", 2_000_000, 2000)]


@pytest.mark.parametrize(
    ("doubtful", "other", "read"),
    [("500.000", "1.250.000", 500_000), ("500.000", "1 250,50", 500_000), ("150,000", "1,250.50", 150_000)],
)
def test_the_rest_of_the_column_decides_from_any_batch(take, monkeypatch, doubtful, other, read):
    monkeypatch.setattr(loading, "BATCH_ROWS", 1)
    take("contracts", f"{SUMS}\n{contract()};{doubtful};2\n{contract('Д-2')};{other};2")
    assert stored_lines()[0][1] == read


def test_groups_totals_and_signatures_are_left_out_and_the_totals_are_the_files(take, monkeypatch):
    monkeypatch.setattr(loading, "BATCH_ROWS", 3)
    gap = ";" * 8
    rows = [SUMS, f"Центр{gap}6000;6", f"Москва{gap}3000;3", f"{contract('1')};1000;1", f"{contract('2')};2000;2"]
    rows += ["Тверской филиал", f"{contract('3')};3000;3", f"Тверь Итог{gap}3000;3", f"{gap}6000;6"]
    rows += [f"в том числе новые{gap}1000;1", "Главный бухгалтер;;________;Иванова И. И.", "<1> По данным учёта"]
    report = take("contracts", "\n".join(rows))
    assert (report["rows"], report["left_out"], report["added"]) == (3, 8, 3), said(report)
    assert [(total["amount"], total["currency"]) for total in report["totals"]] == [("6000.00", "RUB"), ("6.00", "RUB")]


def test_a_titles_unit_is_for_money_only_and_reports_are_in_roubles(take):
    load_file("policyholders", "efs1-employers.csv")
    table = f"reg_number;year;contributions;headcount;{STATE}\n7701234567;2025;900,5;50;10;10;0;1;1"
    assert "says USD" in said(take("reports", f"Отчёт (USD)\n{table}"))
    take("reports", f"Отчёт, тыс. руб.\n{table}")
    assert Report.objects.values_list("contributions", "headcount", "workplaces_total").get() == (900_500, 50, 10)


def test_a_payout_is_in_its_contracts_currency(take):
    load_file("contracts", "base_contracts.csv")
    row = "У-9;СМР-001/26;06.05.2026;открыт;07.06.2026"
    assert "says USD" in said(load_file("claims", "claims_other_currency.csv"))
    assert "says EUR" in said(take("claims", f"{CLAIM_HEAD};Сумма выплаты, евро\n{row};1000"))
    in_dollars = [[*CLAIM_HEAD.split(";"), "Выплата"], [*row.split(";"), (1000, "[$$-409]#,##0.00")]]
    assert "says USD" in said(take("claims", workbook(in_dollars)))
    assert not ClaimPayment.objects.exists()
    take("claims", f"{CLAIM_HEAD};Страховое возмещение, тыс.;Валюта выплаты\n{row};1,5;руб.")
    assert ClaimPayment.objects.get().amount == 1500


@pytest.mark.parametrize(
    ("name", "contracts", "percent"),
    [("exposure_heading.csv", 8, 50), ("subtotals.xlsx", 8, 25), ("three_decimals.csv", 4, 25)],
)
def test_office_tables_of_experience(name, contracts, percent):
    experience = read_experience(FILES / f"experience_{name}", {}).experience
    assert (experience.contracts, experience.observed()["probability_percent"]) == (contracts, percent)
    if name == "three_decimals.csv":
        assert experience.sums_insured == Fraction("6.049")


def test_experience_never_mixes_currencies(saved):
    assert "(RUB, USD)" in refusal_of(FILES / "experience_currency_heading.csv")
    assert "(BYN/RUB, EUR)" in refusal_of(saved("sum_insured;paid\n100 руб.;0\n100 €;5"))
    assert read_experience(saved("Страховая сумма, тыс. USD;Выплачено\n100;5"), {}).currency == "USD"


def test_an_exposure_is_converted_or_asked_about(saved):
    assert read_experience(saved("sum_insured;paid;Срок, мес.\n9;0;6\n9;1;3"), {}).experience.exposure == Fraction(3, 4)
    path = saved("sum_insured;paid;Срок действия\n9;0;0,5\n9;1;2")
    assert "“Срок действия” looks like" in refusal_of(path)
    assert read_experience(path, {"exposure": "Срок действия"}).experience.exposure == Fraction(5, 2)
    assert read_experience(path, {}, ignored=["Срок действия"]).experience.exposure == 2


@pytest.mark.parametrize(
    ("rows", "contracts"),
    [
        ("Москва;300;5|Д-1;100;0|Д-2;200;5|Тверь;700;0|Д-3;300;0|Д-4;400;0", 4),
        ("Д-1;100;0|Д-2;200;5|;300;5|Д-3;300;0|Д-4;400;0|;700;0|Сумма;1000;5", 4),
        ("Д-1;100;0|Д-2;200;5|Промежуточный итог;300;5|Д-3;300;0|North Subtotal;300;0|ВСЕГО:;600;5", 3),
        ("Д-1;100;0|Д-2;100;0|Д-3;200;0|ООО Итог;50;1|;70;0", 5),
    ],
)
def test_a_subtotal_is_no_contract_and_a_contract_no_subtotal(saved, rows, contracts):
    path = saved("Договор;Страховая сумма;Выплачено\n" + rows.replace("|", "\n"))
    assert read_experience(path, {}).experience.contracts == contracts
