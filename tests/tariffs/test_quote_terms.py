"""Counts, deductibles in money, clauses' terms and reasons. Skimming's base rate is 2.73, and the works' 0.10."""

import json
from datetime import date
from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from hypothesis import given
from hypothesis import strategies as st
from pytest_django.asserts import assertContains

from calculations.db import guards
from calculations.models import Calculation, Status
from calculations.services import answers, approval, drafts
from calculations.text.language import say
from tariffs.models import Factor, Limit
from tariffs.rules.books.contents import book_from
from tariffs.rules.books.justification import build_justification
from tariffs.rules.quotes.term import Term
from tariffs.rules.quotes.terms import instalment_plan
from tariffs.selectors.contents import contents_of, fingerprint
from tariffs.services import versions
from tests.calculations.test_exports import lines_of, without_saved_results
from tests.office import convert
from tests.reference import refused_fields
from tests.support import submitted
from tests.tariffs.support import chosen, quote

pytestmark = pytest.mark.django_db


def works(*factors, sum_insured="2500000", **line):
    return quote(lines=[{"risk": "works", "sum_insured": sum_insured, "factors": list(factors), **line}])


def cards(*factors, **changes):
    lines = [{"risk": "skimming", "sum_insured": "25333", "count": 50_000}]
    return quote("", *factors, product="cards", lines=lines, **changes)


def ask(request):
    return answers.answer(json.dumps(request).encode())


IN_MONEY = {"code": "deductible_unconditional", "amount": "50000"}
OWN = "lines.0.factors.0."


@pytest.mark.parametrize(
    ("request_", "field"),
    [
        (works(count="2.5"), "lines.0.count"),
        (works(count=10**9), "lines.0.count"),
        (works(IN_MONEY | {"key": "2"}), OWN + "amount"),
        (works(IN_MONEY | {"amount": "2500000.01"}), OWN + "amount"),
        (works(IN_MONEY | {"amount": "0"}), OWN + "amount"),
        (works(IN_MONEY | {"type": "conditional"}), OWN + "type"),
        (works(IN_MONEY, sum_insured="none"), "lines.0.sum_insured"),
        (quote("2500000", IN_MONEY), "factors.0.amount"),
        (works({"code": "clause_004", "amount": "1"}), OWN + "amount"),
        (works({"code": "clause_004", "sublimit": "2500000.01"}), OWN + "sublimit"),
        (works({"code": "clause_004", "period_months": 0}), OWN + "period_months"),
        (works(chosen("object", "1") | {"sublimit": "1"}), OWN + "sublimit"),
        (cards(chosen("deductible", "0.9") | {"amount": "25333"}), "factors.0.amount"),
        (cards(chosen("deductible", "0.9") | {"amount": "1", "percent": "1"}), "factors.0.amount"),
        (quote(instalments=13), "instalments"),
        (quote(object="x" * 301), "object"),
    ],
)
def test_a_wrong_term_is_refused_by_name(request_, field):
    assert refused_fields(ask(request_)) == {field}


def test_terms_that_the_book_does_not_price_leave_the_premium_alone():
    # 2.73 × 0.9 = 2.457; one card costs 622.43181, which is rounded first.
    stated = chosen("deductible", "0.9") | {"type": "conditional", "amount": "500"}
    assert ask(cards(stated))["premium"] == ask(cards(chosen("deductible", "0.9")))["premium"] == "31121500.00"
    assert ask(works({"code": "clause_004", "sublimit": "1000", "period_months": 24}))["premium"] == "2875.00"


def test_a_mid_term_factor_warns_on_a_new_quote():
    (warning,) = ask(quote("1000000", chosen("contractor_change", "0.8")))["warnings"]
    assert "during a contract's term" in warning


def test_authority_limits_see_every_unit(underwriter, approver, company):
    waiting = submitted(underwriter, company, cards())
    limit = Limit.objects.create(approver=approver, sum_insured=25_333 * 50_000)
    assert approval.objections(approver, waiting) == []
    Limit.objects.filter(pk=limit.pk).update(sum_insured=25_333 * 50_000 - 1)
    assert "beyond your authority" in approval.objections(approver, waiting)[0]


def test_the_page_needs_reasons_that_a_request_does_not(client, underwriter, approver, company, draft):
    draft.starts_on, draft.allows_reduced_load = date(2024, 1, 1), True
    draft.save()
    versions.approve_version(approver, draft)
    terms = {"currency": "USD", "currency_factor": "1.1", "load_percent": "60"}
    assert submitted(underwriter, company, quote(**terms)).status == Status.SUBMITTED
    typed = {
        "product": "construction",
        "start": "01.01.2024",
        "end": "31.12.2024",
        "lines": "a",
        "lines-a-risk": "works",
    }
    typed |= {"lines-a-sum_insured": "100", "lines-a-count": "50 000", "policyholder": company.pk, "language": "ru"}
    client.force_login(underwriter)
    refused = client.post("/calculations/new/quote/", typed | terms | {"then": "submit"})
    assert [fault["target"] for fault in refused.context["missing"]] == ["id_currency_reason", "id_load_reason"]

    client.post("/calculations/new/quote/", typed | terms)
    draft = Calculation.objects.latest("id")
    client.post(f"{draft.get_absolute_url()}submit/", {"revision": draft.revision})
    assert Calculation.objects.latest("id").status == Status.DRAFT

    reasons = {"currency_reason": "Spent abroad", "load_reason": "No broker", "then": "submit"}
    page = client.post("/calculations/new/quote/", typed | terms | reasons, follow=True)
    assert (page.context["calculation"].status, draft.inputs["lines"][0]["count"]) == (Status.SUBMITTED, 50_000)
    for text in ("Reason: Spent abroad", "Reason: No broker", "A currency factor of 1.1", "The load is reduced"):
        assertContains(page, text)


def test_a_copy_keeps_every_term(client, underwriter):
    clause = {"code": "clause_004", "sublimit": "1000.50", "period_months": 24}
    original = drafts.create(underwriter, works(IN_MONEY, clause, count=3) | {"object": "Дом", "instalments": 4}, {})
    client.force_login(underwriter)
    page = client.get(f"{original.get_absolute_url()}copy/")
    copied = answers.calculate(page.context["form"].request() | {"kind": "quote", "factors": []})
    assert copied.inputs == original.inputs
    for value in ("50\u00a0000", "1\u00a0000.50", "24", "3", "4", "Дом"):
        assertContains(page, f'value="{value}"')


@pytest.mark.slow
def test_the_workbook_counts_units_and_finds_a_deductibles_band(tmp_path, underwriter):
    made = drafts.create(underwriter, works(IN_MONEY, count=3), {})
    paths = [
        without_saved_results(made, tmp_path / "same.xlsx"),
        without_saved_results(made, tmp_path / "tried.xlsx", {"Deductible in money": 50_001}),
    ]
    same, tried = map(lines_of, convert(paths, "xlsx", tmp_path / "out"))
    assert {line[3] for line in same if line[2] is not None} == {"yes"}
    assert (same[-1][1], tried[-1][1]) == (3 * 2325, 3 * 2275)


def test_a_book_of_an_earlier_release_gets_its_marks(shipped, draft):
    today, earlier = contents_of(shipped), contents_of(shipped)
    del earlier["settings"]["cooling_off_days"]
    for factor in earlier["factors"]:
        del factor["purpose"]
    book = book_from(earlier)
    assert (fingerprint(earlier), book.cooling_off_days) == (fingerprint(today), 14)
    # The methodology's table 7 has six rows.
    assert [factor.source.en for factor in book.factors.values() if factor.is_mid_term] == ["4.8, table 7"] * 6
    assert [factor.deductible_type for factor in book.factors.values() if factor.is_deductible] == [
        "unconditional",
        "conditional",
    ]
    assert (
        build_justification(versions.justification_inputs(shipped) | {"contents": earlier}).figures["base_rates"][
            "works"
        ]
        == "0.10"
    )

    Factor.objects.filter(version=draft).update(purpose="")
    guards.remove()
    import_module("tariffs.migrations.0007_offers_data").mark_factors(apps, None)
    assert contents_of(draft)["factors"] == today["factors"]


def test_instalments_fall_on_the_same_day_of_the_month():
    plan = instalment_plan(Term(date(2027, 1, 31), date(2028, 1, 30)), Decimal("100.00"), "RUB", 3)
    assert [(day.isoformat(), str(amount)) for day, amount in plan] == [
        ("2027-01-31", "33.34"),
        ("2027-05-31", "33.33"),
        ("2027-09-30", "33.33"),
    ]


@given(st.dates(date(2027, 1, 1), date(2029, 1, 1)), st.integers(0, 10**12), st.data())
def test_instalments_add_up_and_fall_within_the_term(end, kopecks, data):
    term, premium = Term(date(2027, 1, 1), end), Decimal(kopecks) / 100
    days, amounts = zip(*instalment_plan(term, premium, "RUB", data.draw(st.integers(1, term.months))), strict=True)
    assert (sum(amounts), days[0]) == (premium, term.start)
    assert list(days) == sorted(set(days))
    assert days[-1] <= end


def test_a_note_that_several_risks_share_is_printed_once():
    lines = [{"risk": risk, "sum_insured": "100"} for risk in ("phishing", "skimming", "phishing")]
    (note,) = answers.calculate(quote(product="cards", lines=lines)).worksheet.internal_notes
    assert say(note).startswith("Phishing; Skimming: the methodology's final rates")
