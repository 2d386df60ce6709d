"""`audit` and `backup` of many signed sheets, each beside itself on a tenth of them."""

import os
import shutil
import zipfile
from copy import copy
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection, transaction

from benchmarks.tools import note, person, settle, timed_command
from calculations.db.bulk import batches, continue_ids
from calculations.log import journal
from calculations.models import Calculation, Entry, Sheet, Standing
from calculations.models.selectors import entries_of
from calculations.services import approval, drafts
from policyholders.models import Policyholder
from tariffs.demo import quote

BLOCK = 5000
DISCOUNT = {
    **{"kind": "discount", "as_of": "2026-08-15", "benefits": "912450.00", "contributions": "6420000.00", "cases": 9},
    **{"headcount": "2130", "incapacity_days": 804, "nonfatal_accidents": 9, "base_rate": "4.5"},
    **{"workplaces_total": 520, "workplaces_assessed": 505, "workplaces_harmful": 131},
    **{"exams_due": 310, "exams_passed": 288, "industry": {"a": "0.07", "b": "1.42", "c": "71.35"}},
}


def _originals() -> list[Calculation]:
    author, party = person("underwriter"), Policyholder.objects.create(name="ООО «Образец»")
    signed = []
    for request in (DISCOUNT, quote("construction", 14, {"works": "840000000", "machinery": "1250000"})):
        draft = drafts.create(author, request, {"policyholder": party})
        waiting = drafts.submit(author, draft, draft.revision)
        signed.append(approval.approve(person("approver"), waiting, waiting.revision))
    return signed


def _grow(originals: list[Calculation], size: int) -> None:
    note(f"Seeding {size} sheets")
    for ids in batches(range(Calculation.objects.count() + 1, size + 1), BLOCK):
        for turn, original in enumerate(originals):
            _clone(original, ids[turn :: len(originals)])
    journal.seal(Entry.objects.all())
    continue_ids(Calculation)
    settle()


@transaction.atomic
def _clone(original: Calculation, ids: list[int]) -> None:
    """Each copy has a number, a file and an entry in the log of its own, so `audit` finds it whole."""
    series, table = str(original.number)[:-6], Calculation._meta.db_table
    same = ", ".join(
        str(field.column) for field in Calculation._meta.concrete_fields if field.name not in ("id", "number", "token")
    )
    numbers = [f"{series}{pk:06}" for pk in ids]
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {table} (id, number, token, {same}) SELECT new_id, new_number, new_number, {same} "
            f"FROM {table}, unnest(%s::bigint[], %s::text[]) AS copies (new_id, new_number) WHERE id = %s",
            [ids, numbers, original.pk],
        )
    approved, sheet, sheets, entries = entries_of(original).latest("id"), original.sheet, [], []
    for pk, number in zip(ids, numbers, strict=True):
        calculation, entry, name = copy(original), copy(approved), str(Path(sheet.file.name).with_stem(number))
        calculation.number = number
        entry.pk, entry.subject_id, entry.subject = None, str(pk), number
        entry.after = {**approved.after, "content": calculation.fingerprint()}
        entries.append(entry)
        sheets.append(Sheet(calculation_id=pk, file=name, sha256=sheet.sha256))
        shutil.copyfile(sheet.file.path, default_storage.path(name))
    Entry.objects.bulk_create(entries)
    Sheet.objects.bulk_create(sheets)
    if not original.definition.procedure.is_for_reference:
        Standing.objects.bulk_create(Standing(subject=f"{original.kind}:{pk}", calculation_id=pk) for pk in ids)


def _seconds_and_peak(*command: str) -> tuple[float, int]:
    """`audit` fails this if it finds anything."""
    took, peak = timed_command(*command)
    return round(took, 1), peak


def _both(originals: list[Calculation], size: int) -> dict[str, tuple[float, int]]:
    _grow(originals, size)
    os.sync()
    file = settings.TARIFNIK_HOME / "backup.zip"
    figures = {"audit": _seconds_and_peak("audit"), "backup": _seconds_and_peak("backup", str(file))}
    with zipfile.ZipFile(file) as archive:
        assert sum(name.startswith("files/sheets/") for name in archive.namelist()) == size
    file.unlink()
    return figures


def measure(size: int, repeats: int) -> dict[str, Any]:
    """Each is timed once: it is long enough."""
    originals = _originals()
    tenth, whole = _both(originals, size // 10), _both(originals, size)
    return {
        name: {
            "product_s": whole[name][0],
            "tenth_s": tenth[name][0],
            "ratio": round(whole[name][0] / tenth[name][0], 1),
            "peak_mb": whole[name][1],
            "tenth_peak_mb": tenth[name][1],
        }
        for name in whole
    }
