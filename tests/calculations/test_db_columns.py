"""Columns to and from the database, checked through the ORM."""

from datetime import date

import numpy as np
import pytest

from calculations.db import columns
from discounts.models import Result

pytestmark = [pytest.mark.django_db, pytest.mark.both_databases]

NAMES = ("run_id", "employer_id", "reg_number", "okved", "outcome", "registered_on", "cases", "benefits")
ROWS = [
    (1, 1, "", "Ё\t\\N'{,}", "NULL", date(1, 1, 1), 2**31 - 1, 2**63 - 1),
    (1, 2, "770000000001", "", "none", None, None, 0),
    (1, 3, "7", "01.11", "none", date(1970, 1, 1), 0, None),
    (1, 4, "8", "01.11", "none", date(9999, 12, 31), -(2**31), 1 - 2**63),
]


def selected():
    return columns.select(Result, NAMES, *Result.objects.values(*NAMES).query.sql_with_params(), along_keys=False)


def test_nulls_extremes_and_any_text_go_out_and_come_back(monkeypatch):
    monkeypatch.setattr(columns, "_ROWS_PER_PIECE", 3)
    Result.objects.bulk_create(Result(**dict(zip(NAMES, row, strict=True))) for row in ROWS)
    read = selected()
    assert sorted(zip(*(column.tolist() for column in read), strict=True)) == ROWS
    Result.objects.all().delete()
    columns.insert(Result, NAMES, read)
    assert sorted(Result.objects.values_list(*NAMES)) == ROWS


def test_no_rows_are_empty_columns():
    read = selected()
    assert [len(column) for column in read] == [0] * len(NAMES)
    columns.insert(Result, NAMES, read)
    assert not Result.objects.exists()


@pytest.mark.postgresql
def test_a_number_too_large_for_its_field_is_refused_and_never_cut():
    with pytest.raises(OverflowError, match="integer"):
        columns.insert(Result, ["cases"], [np.array([2**31])])


def test_null_differs_from_all_but_null():
    ours = np.ma.MaskedArray([0, 0, 1, 1, 1], [True, True, False, False, False])
    theirs = np.ma.MaskedArray([7, 0, 1, 1, 2], [True, False, True, False, False])
    assert columns.differ(ours, theirs).tolist() == [False, True, True, False, True]
