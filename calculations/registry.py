"""Where each line of business plugs in, from its `registration` module. This app imports none of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.contrib.auth.models import User

from calculations.rules.request import Reader
from calculations.rules.text import Shown
from calculations.rules.worksheet import Outcome

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

    from calculations.demo import Cast
    from calculations.request_forms import RequestForm


@dataclass(frozen=True)
class Kind:
    code: str
    name: "StrOrPromise"
    description: "StrOrPromise"
    #: Starts each sheet's number. Latin letters, because the number is also a file name.
    prefix: str
    calculate: Callable[[Reader], Outcome]
    form: "type[RequestForm]"
    needs_policyholder: bool = True
    has_beneficiary: bool = False


@dataclass(frozen=True)
class Notice:
    """Something on the desk that needs attention, with a link for those who may act on it."""

    text: Shown
    url: str = ""
    action: Shown = ""
    permission: str = ""


@dataclass(frozen=True)
class Found:
    """One group of results of the search box."""

    title: "StrOrPromise"
    table: object
    count: int
    all_url: str


kinds: dict[str, Kind] = {}
#: Each loads its app's shipped data into empty tables, and leaves what is there alone.
reference_loaders: list[Callable[[], None]] = []
demo_loaders: "list[Callable[[Cast], None]]" = []
notice_sources: list[Callable[[User], list[Notice]]] = []
search_sources: list[Callable[[str], Found]] = []


def add_kind(kind: Kind) -> None:
    kinds[kind.code] = kind
