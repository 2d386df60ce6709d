import csv
import io
from datetime import datetime
from decimal import Decimal

import openpyxl
import pytest
from django.contrib.auth.models import User
from django.urls import reverse

from calculations.files import workbook
from calculations.models import Calculation
from calculations.operations import demo
from calculations.plugins.registry import registry
from calculations.services import drafts
from discounts.services import decisions
from tests.office import convert
from tests.reference import VALID_REQUESTS
from tests.register import AS_OF, case, employer, unsafe_employer


def test_a_list_exports_real_numbers_and_dates_and_text_as_text(client, auditor):
    case(employer(name="=HYPERLINK(1)"), paid=Decimal("1234.50"))
    client.force_login(auditor)
    content = b"".join(client.get(reverse("case-payments"), {"export": "xlsx"}))
    row = list(openpyxl.load_workbook(io.BytesIO(content)).active.rows)[1]
    assert [cell.value for cell in row[2:]] == ["7700000001", "=HYPERLINK(1)", datetime(2025, 3, 1), "Sick pay", 1234.5]  # noqa: DTZ001
    assert row[3].data_type == "s"
    text = b"".join(client.get(reverse("case-payments"), {"export": "csv"}, headers={"accept-language": "ru"})).decode(
        "utf-8-sig"
    )
    assert list(csv.reader(io.StringIO(text), delimiter=";"))[1][3:] == [
        "'=HYPERLINK(1)",
        "01.03.2025",
        "Пособие",
        "1234,50",
    ]


def without_saved_results(calculation, path, inputs=None):
    """openpyxl keeps formulas and drops their results, so LibreOffice has to work everything out."""
    book = openpyxl.load_workbook(io.BytesIO(b"".join(workbook.response(calculation).streaming_content)))
    for label, value, *_rest in book["Calculation"].rows:
        if label.value in (inputs or {}):
            value.value = inputs[label.value]
    book.save(path)
    return path


def lines_of(path):
    return list(openpyxl.load_workbook(path, data_only=True)["Calculation"].iter_rows(min_row=5, values_only=True))


@pytest.mark.slow
def test_libreoffice_arrives_at_our_result_for_each_kind(db, tmp_path):
    demo.load()
    underwriter = User.objects.get(username="underwriter")
    requests = [*VALID_REQUESTS[::5], *{request["kind"]: request for request in VALID_REQUESTS}.values()]
    requests.append({"kind": "annuity", "payout": "lump_sum", "sum": "100.50"})
    made = [drafts.create(underwriter, request, {}) for request in requests]
    with_formulas = {code for code, each in registry.definitions().items() if each.formulas}
    made += Calculation.objects.filter(kind__in=registry.documents.keys() & with_formulas)
    made.append(decisions.propose(underwriter, unsafe_employer(), AS_OF))
    assert {each.kind for each in made} == with_formulas >= set(registry.kinds)
    paths = [without_saved_results(each, tmp_path / f"{each.kind}-{each.pk}.xlsx") for each in made]
    paths.append(without_saved_results(made[-1], tmp_path / "tried.xlsx", {"Days of incapacity, T": 840}))
    *recalculated, tried = convert(paths, "xlsx", tmp_path / "out")
    for path in recalculated:
        compared = [line for line in lines_of(path) if line[2] is not None]
        assert compared
        assert [line for line in compared if line[3] != "yes"] == [], path.name
    # c = 280 makes M = 280/99, and the size 181/99 × 4 = 7.3.
    assert ("Size, %", 7, 4, "no") in lines_of(tried)
