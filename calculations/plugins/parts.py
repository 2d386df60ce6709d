"""What an app hands to the shared pages and commands."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import IntEnum, auto
from typing import TYPE_CHECKING

from calculations.rules.text import Shown

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise
    from django_tables2 import Table


@dataclass(frozen=True)
class Notice:
    """A sentence on the desk, with a link for those who may act on it. An urgent one joins their queue."""

    text: Shown
    url: str = ""
    action: Shown = ""
    permission: str = ""
    urgent: bool = True
    #: Whose work it is. Others find it among their colleagues' work. Empty for anyone who has the permission.
    roles: Sequence[str] = ()


class Urgency(IntEnum):
    """The order of the desk's queue."""

    OVERDUE = auto()
    DUE_TODAY = auto()
    ALERT = auto()
    RETURNED = auto()
    #: A colleague waits for this person.
    AWAITED = auto()
    DUE_LATER = auto()
    IN_HAND = auto()


@dataclass(frozen=True, kw_only=True)
class Task:
    """A row of the desk's queue."""

    urgency: Urgency
    #: Its deadline or, if it has none, since when it has waited.
    day: date | None = None
    action: Shown
    url: str
    subject: Shown
    details: Sequence[Shown] = ()
    amount: Shown = ""
    #: What to know before trusting the amount.
    caution: Shown = ""


@dataclass(frozen=True)
class Figure:
    """A tile at the top of the desk, which leads to the list behind it."""

    label: Shown
    value: Shown
    url: str
    note: Shown = ""


@dataclass(frozen=True)
class Found:
    """A titled table: the first rows of a longer list."""

    title: "StrOrPromise"
    table: object
    count: int
    all_url: str


@dataclass(frozen=True)
class Pile(Found):
    """One sort of work on the desk. Its table holds its most urgent tasks."""

    table: "Table"
    #: As for a `Notice`.
    roles: Sequence[str] = ()

    @property
    def tasks(self) -> list[Task]:
        return list(self.table.data)


@dataclass(frozen=True)
class Link:
    """Shown only to those who hold its permission."""

    title: "StrOrPromise"
    url: "StrOrPromise"
    permission: str = "calculations.view_calculation"


@dataclass(frozen=True)
class Chore:
    """A line of a checklist."""

    link: Link
    text: Shown
    done: bool
    optional: bool = False


@dataclass(frozen=True)
class Menu:
    title: "StrOrPromise"
    links: Sequence[Link]


@dataclass(frozen=True)
class Panel:
    """An app's part of a shared page."""

    template: str
    context: Mapping[str, object] = field(default_factory=dict)
    aside: bool = False


@dataclass(frozen=True)
class Export:
    """A subject of `export_data` that is a year's table."""

    help: str
    pieces: Callable[[int], Iterable[str]]
