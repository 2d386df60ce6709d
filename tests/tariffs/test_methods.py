"""The actuary's methods as requests, pasted tables and workbooks."""

import io
import json
from decimal import Decimal
from math import sqrt
from random import Random

import numpy as np
import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.http import QueryDict
from django.urls import reverse
from django.utils import translation
from pytest_django.asserts import assertContains
from scipy import stats

from calculations.models import Calculation
from calculations.plugins.registry import registry
from calculations.rules.request import Refusal
from calculations.services import answers, drafts
from calculations.text.language import say
from tariffs.rules.studies import pasted, student
from tariffs.rules.studies.base_rate_explanation import probability_in_words
from tariffs.rules.studies.trend import BETAS, Trend, proposed_beta
from tests.calculations.test_exports import lines_of, without_saved_results
from tests.office import convert
from tests.reference import VALID_REQUESTS, refused_fields

#: Taylor and Ashe (1983), the example of Mack (1993).
TAYLOR_ASHE = """\
357848 1124788 1735330 2218270 2745596 3319994 3466336 3606286 3833515 3901463
352118 1236139 2170033 3353322 3799067 4120063 4647867 4914039 5339085
290507 1292306 2218525 3235179 3985995 4132918 4628910 4909315
310608 1418858 2195047 3757447 4029929 4381982 4588268
443160 1136350 2128333 2897821 3402672 3873311
396132 1333217 2180715 2985752 3691712
440832 1288463 2419861 3483130
359480 1421128 2864498
376686 1363294
344014"""
RATIO = {"probability_percent": "2", "payout_ratio": "0.8", "contracts": 40000, "quantile": "1", "load_percent": "25"}
EXAMPLE = ["0.18", "0.26", "0.29", "0.36", "0.39"]
SMALL = [["100", "150", "165"], ["110", "170"], ["120"]]
KINDS = ("pooled_tariff", "trend", "development", "credibility")
REQUESTS = [request for request in VALID_REQUESTS if request["kind"] in KINDS]


def ask(kind, **fields):
    return answers.answer(json.dumps({"kind": kind, **fields}).encode())


def test_a_payout_ratio_stands_for_both_means():
    # To = 1.6 and Tp = 1.2 × 1.6 × √(0.98 / 800) = 0.0672.
    assert ask("tariff", **RATIO)["net_rate"] == "1.6672"
    for name in ("mean_payout", "mean_sum_insured", "payout_deviation"):
        assert refused_fields(ask("tariff", **RATIO, **{name: "5"})) == {"payout_ratio", name}
    assert refused_fields(ask("tariff", **RATIO | {"payout_ratio": "80"})) == {"payout_ratio"}
    assert refused_fields(ask("tariff", **RATIO, quantile_table="1994")) == {"quantile_table"}


def test_a_fraction_typed_as_a_percentage_gets_a_warning():
    (warning,) = ask("tariff", **RATIO | {"probability_percent": "0.03", "contracts": 1000})["warnings"]
    assert "n q = 0.3" in warning
    assert "3 contracts in 10\xa0000" in warning
    assert ask("tariff", **RATIO | {"probability_percent": "0.1", "contracts": 1000})["warnings"] == []


@pytest.mark.parametrize(
    ("percent", "words"),
    [("3", "3 contracts in 100"), ("0.1", "1 contract in 1 000"), ("0.287", "about 29 contracts in 10 000")],
)
def test_q_in_words(percent, words):
    assert say(probability_in_words(Decimal(percent))).replace("\xa0", " ") == words


def test_macks_own_example():
    answer = ask("development", triangle=[row.split() for row in TAYLOR_ASHE.splitlines()])
    assert [round(Decimal(answer[name])) for name in ("reserve", "standard_error")] == [18_680_856, 2_447_095]
    assert round(Decimal(answer["reserves"][-1])) == 4_625_811


def test_the_edges_of_a_triangle():
    steady = [[str(start * step) for step in (1, 2, 3, 4)[: 4 - row]] for row, start in enumerate((10, 20, 30, 40))]
    assert [ask("development", triangle=steady)[name] for name in ("reserve", "standard_error")] == ["200", "0"]
    with_zero = ask("development", triangle=[*steady[:3], ["0"]])
    assert (with_zero["reserve"], with_zero["standard_error"], len(with_zero["warnings"])) == ("80", None, 1)
    assert ask("development", triangle=[["10", "5"], ["8"]])["reserves"] == ["0", "-4"]
    assert ask("development", triangle=[["10", "5", "0"], ["8", "4"], ["2"]])["reserve"] == "-6"
    for triangle, field in (
        ([["0", "5"], ["8"]], "triangle"),
        ([["5"]], "triangle"),
        ("5", "triangle"),
        ([["1", "x"], ["8"]], "triangle.0.1"),
        ([["1", None], ["8"]], "triangle.0.1"),
        ([["1", "2"], "8"], "triangle.1"),
    ):
        assert refused_fields(ask("development", triangle=triangle)) == {field}


def test_a_large_table_of_groups_agrees_with_numpy():
    random = Random(2)
    table = [[(random.randint(0, 99) + level, random.randint(1, 10**8)) for _ in range(3)] for level in range(300)]
    groups = [
        {"name": f"G{at}", "periods": [{"ratio": r, "weight": w} for r, w in row]} for at, row in enumerate(table)
    ]
    answer = answers.calculate({"kind": "credibility", "groups": groups}).figures
    ratios, weights = np.array(table, dtype=float).transpose(2, 0, 1)
    w, m = weights.sum(1), np.average(ratios, 1, weights)
    within = (weights * (ratios - m[:, None]) ** 2).sum() / 600
    between = ((w * (m - np.average(m, weights=w)) ** 2).sum() - 299 * within) / (w.sum() - (w**2).sum() / w.sum())
    z = w / (w + within / between)
    estimates = z * m + (1 - z) * np.average(m, weights=z)
    assert [float(each["estimate"]) for each in answer["groups"]] == pytest.approx(list(estimates), rel=1e-11)


def test_credibility_refuses_what_gives_no_variance():
    one = [{"ratio": "1", "weight": "1"}]
    for periods, field in ((one, "groups"), ([*one, {"ratio": "1", "weight": "0"}], "groups.1.periods.1.weight")):
        groups = [{"name": "A", "periods": one}, {"name": "B", "periods": periods}]
        assert refused_fields(ask("credibility", groups=groups)) == {field}


def test_students_law_agrees_with_scipy_and_gives_the_table():
    for freedom in (1, 2, 3, 4, 9, 50):
        assert student.probability_below(1.7, freedom) == pytest.approx(stats.t.cdf(1.7, freedom))
        assert student.quantile(0.975, freedom) == pytest.approx(stats.t.ppf(0.975, freedom))
    for years, row in BETAS.items():
        assert {level: proposed_beta(level, years) for level in row} == pytest.approx(row, rel=Decimal("0.0011"))


def test_the_trends_promise_is_what_simulated_years_give():
    years = np.random.default_rng(1).normal(size=(6, 100_000))
    line = np.polyfit(range(1, 6), years[:5], 1)
    residuals = years[:5] - np.outer(range(1, 6), line[0]) - line[1]
    covered = (years[5] <= 6 * line[0] + line[1] + 1.984 * np.sqrt((residuals**2).sum(0) / 4)).mean()
    percent = Trend(tuple(map(Decimal, EXAMPLE)), Decimal("1.984")).coverage_percent
    assert float(percent) == pytest.approx(100 * covered, abs=0.4)


def test_a_trend_warns_and_refuses():
    falling = {"loss_ratios": ["0.9", "0.8", "0.6"], "load_percent": "0"}
    assert "below every observed year" in ask("trend", **falling, confidence="0.9")["warnings"][0]
    assert refused_fields(ask("trend", **falling, confidence="0.85")) == {"beta", "confidence"}
    assert refused_fields(ask("trend", **falling, beta="1", years=[2024, 2023, 2022])) == {"years"}
    assert refused_fields(ask("trend", loss_ratios=["1", "-1", "1"], beta="1", load_percent="0")) == {"loss_ratios.1"}
    assert refused_fields(ask("trend", loss_ratios=["0", "0", "0"], beta="1", load_percent="0")) == {"loss_ratios"}


def test_the_pools_promise_is_what_two_binomials_give():
    risks = [
        {"probability_percent": q, "mean_payout": payout, "mean_sum_insured": 1000, "contracts": n}
        for q, payout, n in ((1, 700, 200), (5, 100, 400))
    ]
    outcome = answers.calculate({"kind": "pooled_tariff", "risks": risks, "confidence": "0.9", "load_percent": 0})
    fund = 3400 + 1.2816 * 1.2 * sqrt(700**2 * 2 * 0.99 + 100**2 * 20 * 0.95)
    exact = sum(stats.binom.pmf(k, 200, 0.01) * stats.binom.cdf((fund - 700 * k) // 100, 400, 0.05) for k in range(20))
    assert float(outcome.advice[0].values["probability"]) == pytest.approx(100 * exact, abs=0.9)


@pytest.mark.parametrize(
    "text",
    [
        "100\t150\t165\r\n110\t170\t\r\n120\t\t\r\n",
        "\t1\t2\t3\n2021\t100\t150\t165\n2022\t110\t170\n2023\t120",
        "Год;12;24;36\n2021;100;150;165\n2022;110;170;\n2023;120;;",
        "100\t150\t165\n110;170\n120",
        "0\t1\t2\n100\t150\t165\n110\t170\n120",
        "\n\t2024-I\t100\t150\t165\n\t2024-II\t110\t170\n\t2024-III\t120",
    ],
)
def test_a_triangle_is_pasted_with_or_without_its_margins(text):
    assert pasted.triangle_fields(pasted.cells_of(text))["triangle"] == SMALL


@pytest.mark.parametrize(
    "text", ["0,18\n0,26\n0,29", "Год\tУбыточность\n2021\t0,18%\n2022\t0,26%\n2023\t0,29%", "1;2;3\n0,18;0,26;0,29"]
)
def test_loss_ratios_are_pasted_down_or_across(text):
    assert pasted.trend_fields(pasted.cells_of(text))["loss_ratios"] == ["0,18", "0,26", "0,29"]


def typed(kind, **fields):
    data = QueryDict(mutable=True)
    data.update(fields)
    return answers.calculate({**registry.kinds[kind].form(data).request(), "kind": kind})


@pytest.mark.parametrize(
    ("kind", "table"),
    [
        ("development", "100\t150\t165\t170\n110\t170\t180\n120\t190"),
        ("trend", "О,18\n0,26\n0,29\n0,36"),
        ("trend", "0,18\n\n0,29\n0,36\n0,39"),
        ("pooled_tariff", "1\t10000\t375000\t500000\t900000"),
        ("pooled_tariff", "Риск\tq\tn\tSv\tСумма\nА\t1\t100\t5\t10"),
    ],
)
def test_a_doubtful_table_is_refused_and_never_shifted(kind, table):
    margins = {} if kind == "development" else {"confidence": "0.9", "load_percent": "30"}
    with pytest.raises(Refusal):
        typed(kind, table=table, **margins)


def test_headings_name_the_columns_in_any_order():
    table = "Ss\tSv\tРиск\tn\tq, %\n500 000\t375 000\tПожар\t10 000\t1%"
    assert (
        typed("pooled_tariff", table=table, quantile="1,645", load_percent="30").figures["risks"][0]["base_rate"]
        == "1.28"
    )
    groups = typed("credibility", table="Вес;Группа;Убыточность\n10;А;100%\n10;;900%\n10;Б;2\n10;Б;9").figures["groups"]
    assert [(group["name"], group["mean"]) for group in groups] == [("А", "5"), ("Б", "5.5")]


@pytest.mark.django_db
@pytest.mark.parametrize("language", ["ru", "en"])
def test_a_saved_request_comes_back_from_its_form_the_same(language):
    with translation.override(language):
        for request in REQUESTS:
            saved = answers.calculate(request)
            form = registry.kinds[request["kind"]].form(None, saved.inputs)
            shown = {field.name: str(field.value()) for field in form if field.value() is not None}
            assert typed(request["kind"], **shown).figures == saved.figures


def test_the_page_names_the_faulty_cell_and_saves_a_good_table(client, actuary):
    client.force_login(actuary)
    url = reverse("calculation-new", args=["development"])
    assertContains(client.post(url, {"table": "100\t15o\n110"}), "row 1 of the figures, column 2")
    client.post(url, {"table": "2024\t100\t150\n2025\t110", "then": "submit"})
    assert Calculation.objects.get().result["reserve"] == "55"


def test_a_file_becomes_the_tables_text(client, actuary):
    def upload(name, content):
        return client.post(reverse("tariff-study-table", args=["trend"]), {"file": SimpleUploadedFile(name, content)})

    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["Год", "Убыточность"], [2021, 0.0018], [2022, 0.26123]):
        book.active.append(row)
    book.active["B2"].number_format, book.active["B3"].number_format = "0.00%", "0.00"
    book.save(saved)
    client.force_login(actuary)
    assert upload("a.xlsx", saved.getvalue()).json()["table"] == "Год\tУбыточность\n2021\t0.18%\n2022\t0.26123"
    assert upload("a.csv", "Год;y\n2021;0,18".encode("cp1251")).json()["table"] == "Год\ty\n2021\t0,18"
    assert upload("a.csv", b"0,18\n1,26\n").json()["table"].split() == ["0,18", "1,26"]
    assert "damaged" in upload("a.xlsx", b"PK\x03\x04no").json()["faults"][0]
    assert client.post(reverse("tariff-study-table", args=["quote"])).status_code == 404


@pytest.mark.slow
def test_libreoffice_arrives_at_each_methods_result(actuary, tmp_path):
    requests = [
        *{request["kind"]: request for request in REQUESTS}.values(),
        *{request["kind"]: request for request in reversed(REQUESTS)}.values(),
        {"kind": "tariff", **RATIO},
    ]
    made = [drafts.create(actuary, request, {}) for request in requests]
    paths = [without_saved_results(each, tmp_path / f"{each.kind}-{each.pk}.xlsx") for each in made]
    for path in convert(paths, "xlsx", tmp_path / "out"):
        compared = [line for line in lines_of(path) if line[2] is not None]
        assert len(compared) > 2
        assert [line for line in compared if line[3] != "yes"] == [], path.name
