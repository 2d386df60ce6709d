"""Checks that the record is whole, and that today's code still arrives at every approved result."""

import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

from django.db.models import Q

from calculations.db.bulk import batches, pages
from calculations.files.storage import stored_names
from calculations.log import journal
from calculations.models import Action, Calculation, Entry, Sheet, Status
from calculations.models.selectors import about_rows
from calculations.plugins.registry import registry
from calculations.rules.request import Refusal
from calculations.rules.text import Shown, Text
from calculations.rules.worksheet import Outcome
from calculations.services import answers, standing
from calculations.services.common import LOGGED
from calculations.services.drafts import stored_result
from calculations.text.language import say

SIGNED = (LOGGED[Action.APPROVED], LOGGED[Action.ISSUED])
SHEETS_AT_ONCE, NAMES_AT_ONCE = 100, 1000


def replay(calculation: Calculation) -> Outcome:
    """Today's rules on the inputs and the reference data of the day."""
    kind = registry.kinds.get(calculation.kind)
    return kind.replay(calculation) if kind and kind.replay else answers.recalculate(calculation.inputs)


def findings() -> Iterator[Shown]:
    journal.seal(Entry.objects.all())
    yield from journal.breaks()
    approved = Calculation.objects.filter(status=Status.APPROVED)
    for page in pages(approved.defer("summaries"), SHEETS_AT_ONCE):
        # Not joined: a calculation and its sheet would hold each other, and pile up until the collector came.
        sheets = Sheet.objects.in_bulk([each.pk for each in page], field_name="calculation_id")
        logged = _approvals_of(page)
        for calculation in page:
            sheet, entry = sheets.get(calculation.pk), logged.get(str(calculation.pk))
            for problem in (*_record_problems(calculation, sheet, entry), *_replay_problems(calculation)):
                yield Text("{number}: {problem}", number=str(calculation), problem=problem)
    for entries in pages(Entry.objects.filter(action__in=SIGNED).only("subject_id", "subject"), NAMES_AT_ONCE):
        ids = [entry.subject_id for entry in entries if entry.subject_id.isdecimal()]
        known = set(map(str, approved.filter(pk__in=ids).values_list("pk", flat=True)))
        for number in (entry.subject for entry in entries if entry.subject_id not in known):
            yield Text("{number}: {problem}", number=number, problem=Text("the log has its approval, but it is gone"))
    for unclaimed in standing.unclaimed().filter(parties__isnull=False).only("number"):
        yield Text("{number}: {problem}", number=str(unclaimed), problem=Text("it is in force, but holds no subject"))
    for plugin in registry.plugins:
        for check in plugin.audits:
            yield from check()


def unrecorded_files() -> list[str]:
    """Stored sheets that no record names: what a process left by dying in an approval, or one still in progress."""
    doubtful = []
    for names in batches(stored_names("sheets"), NAMES_AT_ONCE):
        # A file is named after its sheet's number, which unlike the name has an index.
        numbers = {re.split("[._]", PurePosixPath(name).name)[0] for name in names}
        doubtful += _not_named(names, Q(calculation__number__in=numbers))
    return sorted(
        name
        for names in batches(doubtful, NAMES_AT_ONCE)
        for name in _not_named(names, Q(file__in=names) | Q(detached__in=names))
    )


def _not_named(names: list[str], sheets: Q) -> set[str]:
    return set(names).difference(*Sheet.objects.filter(sheets).values_list("file", "detached"))


def _approvals_of(calculations: list[Calculation]) -> dict[str, Entry]:
    """By the calculation's id, the first entry of the log that says it was signed."""
    entries = Entry.objects.filter(about_rows(Calculation, [each.pk for each in calculations]), action__in=SIGNED)
    return {entry.subject_id: entry for entry in sorted(entries, key=lambda entry: -entry.pk)}


def _record_problems(calculation: Calculation, sheet: Sheet | None, entry: Entry | None) -> Iterator[Text]:
    if sheet is None or not sheet.intact_bytes():
        yield Text("This sheet is missing or altered in storage.")
    if entry is None:
        yield Text("the log does not have its approval")
    # An approval from before the log existed was copied into it without hashes.
    elif entry.after and (entry.after["content"], entry.after["sha256"]) != (
        calculation.fingerprint(),
        sheet and sheet.sha256,
    ):
        yield Text("it is not what the log says was approved")


def _replay_problems(calculation: Calculation) -> Iterator[Text]:
    try:
        today = stored_result(replay(calculation))
    except Refusal as refusal:
        yield Text("today's rules refuse its inputs: {reason}", reason=say(refusal.faults[0].message))
    except Exception as error:  # One unreadable record must not hide the state of the rest.
        yield Text("today's rules refuse its inputs: {reason}", reason=type(error).__name__)
    else:
        for path, then, now in _differences("", calculation.result, today):
            yield Text("{figure} was {then}, and today's rules give {now}", figure=path, then=str(then), now=str(now))


def _differences(path: str, then: Any, now: Any) -> Iterator[tuple[str, Any, Any]]:
    """A figure that only today's answer has is an addition, not a difference."""
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        then, now = dict(enumerate(then)), dict(enumerate(now))
    if isinstance(then, dict) and isinstance(now, dict):
        for name, value in then.items():
            yield from _differences(f"{path}.{name}".lstrip("."), value, now.get(name))
    elif then != now:
        yield path, then, now
