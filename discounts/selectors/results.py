"""A run's results as tables."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import chain
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext

from calculations.files.exports import csv_pieces, inert
from calculations.models import JobStatus
from calculations.rules.exact import from_units, plain
from calculations.rules.text import Joined, Shown, Text
from calculations.services.common import Conflict
from calculations.text.language import say
from discounts.models import Application, Result, Run, RunStatus
from discounts.rules.assessment import Assessment, Facts
from discounts.rules.assessment_explanation import reason_of
from discounts.rules.decision import Verdict

#: The decimal places of each figure that is stored as a whole number.
PLACES = {"percent": 0, "rate": 3, "a": 2, "b": 2, "c": 2, "q1": 1, "q2": 1}
BATCH = 5000


def figure(name: str, units: int | None) -> Decimal | None:
    return None if units is None else from_units(units, PLACES[name])


def with_ruling(reason: Shown, ruling: tuple[int, str] | None) -> Shown:
    if ruling is None:
        return reason
    decided = Text("Decided by a person, surcharge {percent}%: {reason}", percent=ruling[0], reason=ruling[1])
    return Joined(" ", (reason, decided))


def rulings_of(run: Run) -> dict[int, tuple[int, str]]:
    return {employer: (size, why) for employer, size, why in run.rulings.values_list("employer", "percent", "reason")}


def _stored(run: Run, *names: str) -> Iterator[tuple[Any, ...]]:
    return run.results.order_by("employer_id").values_list(*names).iterator(BATCH)


def finished_runs() -> QuerySet[Run]:
    """Those whose results still count: neither discarded nor withdrawn."""
    rows = Run.objects.filter(job__status=JobStatus.DONE, summary__withdrawal=None)
    return rows.exclude(set_aside=RunStatus.DISCARDED).order_by("id")


def with_status(runs: QuerySet[Run]) -> QuerySet[Run]:
    """For lists: all that `Run.status` reads, and none of the bulky columns."""
    rows = runs.select_related("job__author", "summary__withdrawal")
    rows = rows.annotate(has_later_approved=Exists(Run.approved_after(OuterRef("pk"), OuterRef("year"))))
    return rows.defer("pinned", "summary__inputs", "summary__worksheets", "summary__reference")


def not_applied(rows: QuerySet[Result], year: int) -> QuerySet[Result]:
    """Those who would get a discount. A refused application was still made; a cancelled one was not."""
    made = Application.objects.filter(
        employer=OuterRef("employer"), year=year, cancellation="", answer__withdrawal=None
    )
    return rows.filter(~Exists(made), outcome=Verdict.DISCOUNT.value)


def latest_result_pieces(year: int) -> Iterator[str]:
    if not (run := finished_runs().filter(year=year).last()):
        raise Conflict(gettext("No run for %(year)s has finished.") % {"year": year})
    return result_pieces(run)


def result_pieces(run: Run) -> Iterator[str]:
    rulings, width = rulings_of(run), len(Facts._fields)

    def line(row: tuple[Any, ...]) -> list[str]:
        facts = Facts._make(row[:width])
        figures = (figure(name, units) for name, units in zip(PLACES, row[width + 1 :], strict=True))
        reason = say(with_ruling(reason_of(facts, run.rules), rulings.get(facts.employer_id)))
        return [facts.reg_number, row[width], *("" if each is None else plain(each) for each in figures), inert(reason)]

    rows = map(line, _stored(run, *Facts._fields, "outcome", *PLACES))
    return csv_pieces(chain([["reg_number", "outcome", *PLACES, "reason"]], rows))


def register_pieces(run: Run) -> Iterator[bytes]:
    """The file whose hash the summary sheet carries: every stored input and result, and no translated word.

    Signed sheets depend on this format, so it must never change.
    """
    names = (*Facts._fields, *Assessment._fields)
    rulings = {employer: (percent, inert(reason)) for employer, (percent, reason) in rulings_of(run).items()}
    rows = (row + rulings.get(row[0], ("", "")) for row in _stored(run, *names))
    return (piece.encode() for piece in csv_pieces(chain([(*names, "ruled_percent", "ruled_reason")], rows)))
