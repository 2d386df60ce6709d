"""A change may not take cover from under a recorded loss."""

from collections.abc import Iterable, Iterator
from datetime import date

from calculations.rules.text import Text
from tariffs.rules.books.book import Book
from tariffs.rules.cover.history import LineKey
from tariffs.rules.cover.pricing import Priced
from tariffs.rules.cover.promises import UnitCover, promised
from tariffs.rules.cover.request import LossRecord


def _covers(
    book: Book, losses: Iterable[LossRecord], *histories: Priced
) -> Iterator[tuple[str, date, list[UnitCover | None]]]:
    for loss in losses:
        day, key = date.fromisoformat(loss["day"]), LineKey(loss["risk"], loss["ordinal"])
        slices = (history.on(day) for history in histories)
        yield loss["number"], day, [promised(book, each.cover).get(key) if each else None for each in slices]


def taken_from(number: str, day: date) -> Text:
    return Text("it would take cover from under the loss {number} of {day}", number=number, day=day)


def uncovered(book: Book, losses: Iterable[LossRecord], before: Priced, after: Priced) -> Iterator[Text]:
    for number, day, (old, new) in _covers(book, losses, before, after):
        if old and (new is None or _is_narrower(old, new)):
            yield taken_from(number, day)


def altered(book: Book, losses: Iterable[LossRecord], before: Priced, after: Priced) -> Iterator[Text]:
    for number, day, (old, new) in _covers(book, losses, before, after):
        if old != new:
            yield Text("This changes the cover on the day of the known loss {number}, {day}.", number=number, day=day)


def _is_narrower(old: UnitCover, new: UnitCover) -> bool:
    """A deductible that grows only because it is a share of a higher sum does not count."""
    if new.sum_insured < old.sum_insured:
        return True
    if any(limit < old.sublimits.get(code, old.sum_insured) for code, limit in new.sublimits.items()):
        return True
    was, now = old.deductible, new.deductible
    if now is None or was is None:
        return now is not None
    if (was.type, now.type) == ("conditional", "unconditional"):
        return True
    if was.percent is not None and now.percent is not None:
        return now.percent > was.percent
    return (now.amount or 0) > (was.amount or 0)
