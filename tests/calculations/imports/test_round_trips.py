"""Every table's export imports back: as no change where it came from, and whole into emptied tables."""

import io
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.management import call_command
from django.db import transaction
from django.urls import reverse
from django.utils import translation
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from annuities.models import Rate, RateSeries
from calculations.imports import round_trip
from calculations.plugins.registry import registry
from discounts.models import Case, IndustryValue, Payment, Report
from policyholders.models import Activity, Policyholder
from tariffs.models import BookVersion, Claim, ClaimPayment, Contract, ContractLine
from tariffs.services import claim_register, contract_register, contracts
from tests.calculations.imports.support import load_file, said
from tests.support import approve, submitted
from tests.tariffs.support import chosen, quote

pytestmark = pytest.mark.django_db
#: In the order in which they load.
KINDS = ["okved", "policyholders", "reports", "cases", "payments", "industry_values", "rates", "contracts", "claims"]
MODELS = (Activity, Policyholder, Report, Case, Payment, IndustryValue, Contract, ContractLine, Claim, ClaimPayment)
DAY = date(2024, 6, 1)

texts = st.text("аЯ«\"';,=+-@*01. ", min_size=1, max_size=8).map(lambda text: " ".join(text.split())).filter(bool)
amounts = st.decimals("0.01", 10**9, places=2)


def store(key, text, amount):
    Activity.objects.create(code="16.1", name=text)
    party = Policyholder.objects.create(
        name=text,
        inn="0201000025",
        reg_number="0200000003",
        pension_number="087102123456",
        okved="16.10",
        risk_class=3,
        registered_on=DAY,
        address=text,
    )
    Report.objects.create(employer=party, year=2025, contributions=amount, headcount=Decimal("1.5"), exams_due=1000)
    case = Case.objects.create(employer=party, case_number=key, occurred_on=DAY, fatal=True, incapacity_days=0)
    Payment.objects.create(case=case, payment_number=key, paid_on=DAY, amount=amount)
    IndustryValue.objects.create(year=2027, okved="01.1", a=Decimal("0.05"), b=0, c=Decimal("71.10"))
    Rate.objects.create(series=RateSeries.objects.first(), starts_on=date(2026, 12, 1), percent=Decimal("9.125"))
    version = BookVersion.objects.get(book__code="construction")
    head = {"number": key, "policyholder_id": party.pk, "book_id": version.book_id, "version_id": version.pk}
    factors = [{"code": "object", "value": "1.125", "reason": text}]
    head |= {"start": DAY, "end": DAY + timedelta(364), "currency": "RUB", "terms": {"factors": factors}}
    line = {"risk": "works", "sum_insured": 10**10, "premium": amount, "off_book": True}
    contract_register.store_contracts([(head, line | {"ordinal": ordinal}) for ordinal in (1, 2)])
    claim = {"number": key, "line_id": ContractLine.objects.get(ordinal=2).pk, "occurred_on": DAY}
    claim |= {"status": "settled", "description": text}
    claim_register.store_claims([(claim, {"number": key, "paid_on": DAY, "amount": amount})])


def exported(kind, form):
    if form == "plain":
        call_command("export_data", kind, stdout=(out := io.StringIO()))
        return out.getvalue()
    with translation.override(form[1]):
        return b"".join(round_trip.response(registry.importers[kind], form[0]))


def contents():
    def is_own(field):
        return not (field.primary_key or field.is_relation or field.name in ("search_text", "recorded_at"))

    return [
        list(each.objects.order_by("pk").values(*(f.name for f in each._meta.fields if is_own(f)))) for each in MODELS
    ]


@pytest.mark.parametrize("form", ["plain", ("import-xlsx", "ru"), ("import-csv", "ru"), ("import-csv", "en")], ids=str)
@settings(max_examples=2, suppress_health_check=list(HealthCheck))
@given(key=texts, text=texts, amount=amounts)
@example(key="1.0", text="=1+1", amount=Decimal("500.00"))
@example(key="Итого", text="'7", amount=Decimal("0.10"))
def test_an_export_imports_back(take, form, key, text, amount):
    with transaction.atomic():
        store(key, text, amount)
        files, before = {kind: exported(kind, form) for kind in KINDS}, contents()
        for kind, file in files.items():
            report = take(kind, file)
            assert report["unchanged"] == report["rows"] > 0, (kind, said(report), report["changes"])
        transaction.set_rollback(True)
    with transaction.atomic():
        for kind, file in files.items():
            take(kind, file)
        assert contents() == before
        transaction.set_rollback(True)


def test_a_contract_made_from_a_quote_imports_back_unchanged(take, underwriter, approver, organisation, company):
    request = quote("1000000", chosen("object", "1.5"))
    contracts.bind(underwriter, approve(approver, submitted(underwriter, company, request)), "Д-2")
    report = take("contracts", exported("contracts", "plain"))
    assert (report["unchanged"], report["bad"]) == (1, 0), said(report)


def test_each_list_offers_what_its_filters_leave(client, actuary, take):
    store("Д-1", "Ромашка", Decimal(5))
    load_file("policyholders", "efs1-employers.csv")
    client.force_login(actuary)
    for kind in ("policyholders", "reports", "cases", "payments", "industry_values", "contracts", "claims"):
        url = reverse(registry.importers[kind].list_route)
        assert "export=import-xlsx" in client.get(url).text
        report = take(kind, b"".join(client.get(url, {"export": "import-xlsx"})))
        assert report["unchanged"] == report["rows"] > 0
    found = client.get(reverse("policyholders"), {"export": "import-csv", "q": "пример"})
    assert take("policyholders", b"".join(found))["rows"] == 1
    assert take("okved", b"".join(client.get(reverse("import-new", args=["okved"]), {"export": "import-xlsx"})))["rows"]
