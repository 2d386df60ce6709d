"""Checks that the record is whole, and that today's code still arrives at every approved result."""

from collections.abc import Iterator
from typing import Any

from calculations.db.bulk import batches
from calculations.files.storage import stored_names
from calculations.log import journal
from calculations.models import Action, Calculation, Entry, Sheet, Status
from calculations.models.selectors import entries_of
from calculations.plugins.registry import registry
from calculations.rules.request import Refusal
from calculations.rules.text import Shown, Text
from calculations.rules.worksheet import Outcome
from calculations.services import answers, standing
from calculations.services.common import LOGGED
from calculations.services.drafts import stored_result
from calculations.text.language import say

SIGNED = (LOGGED[Action.APPROVED], LOGGED[Action.ISSUED])


def replay(calculation: Calculation) -> Outcome:
    """Today's rules on the inputs and the reference data of the day."""
    kind = registry.kinds.get(calculation.kind)
    return kind.replay(calculation) if kind and kind.replay else answers.recalculate(calculation.inputs)


def findings() -> Iterator[Shown]:
    journal.seal(Entry.objects.all())
    yield from journal.breaks()
    approved = Calculation.objects.filter(status=Status.APPROVED)
    # By ids and not by one cursor, which behind a pooler would bring every worksheet into memory.
    for ids in batches(approved.order_by("id").values_list("pk", flat=True), 200):
        for calculation in approved.filter(pk__in=ids).select_related("sheet").order_by("id"):
            for problem in (*_record_problems(calculation), *_replay_problems(calculation)):
                yield Text("{number}: {problem}", number=str(calculation), problem=problem)
    known = set(map(str, approved.values_list("pk", flat=True).iterator()))
    for subject_id, number in Entry.objects.filter(action__in=SIGNED).values_list("subject_id", "subject").iterator():
        if subject_id not in known:
            yield Text("{number}: {problem}", number=number, problem=Text("the log has its approval, but it is gone"))
    for sheet in standing.unclaimed().filter(parties__isnull=False).only("number"):
        yield Text("{number}: {problem}", number=str(sheet), problem=Text("it is in force, but holds no subject"))
    for plugin in registry.plugins:
        for check in plugin.audits:
            yield from check()


def unrecorded_files() -> list[str]:
    """Stored sheets that no record names: what a process left by dying in an approval, or one still in progress."""
    stored = set(stored_names("sheets"))
    for names in Sheet.objects.values_list("file", "detached").iterator():
        stored.difference_update(names)
    return sorted(stored)


def _record_problems(calculation: Calculation) -> Iterator[Text]:
    sheet: Sheet | None = getattr(calculation, "sheet", None)
    if sheet is None or not sheet.intact_bytes():
        yield Text("This sheet is missing or altered in storage.")
    entry = entries_of(calculation).filter(action__in=SIGNED).first()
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
