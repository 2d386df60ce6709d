"""What an app hands to the shared pages and commands."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from calculations.rules.text import Shown

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


@dataclass(frozen=True)
class Notice:
    """Something on the desk that needs attention, with a link for those who may act on it."""

    text: Shown
    url: str = ""
    action: Shown = ""
    permission: str = ""
    urgent: bool = True


@dataclass(frozen=True)
class Found:
    """A titled table: one group of the desk, or of the search box's results."""

    title: "StrOrPromise"
    table: object
    count: int
    all_url: str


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
