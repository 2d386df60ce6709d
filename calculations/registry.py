"""Where each line of business plugs in, from its `registration` module. This app imports none of them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from django.contrib.auth.models import User
from django.db.models import Model, Q, QuerySet
from django.http import HttpRequest

from calculations.rules.formulas import Formulas
from calculations.rules.request import Reader
from calculations.rules.text import Shown
from calculations.rules.worksheet import Outcome

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

    from calculations.demo import Cast
    from calculations.imports.importer import Importer
    from calculations.jobs.work import Work
    from calculations.models import Calculation
    from calculations.request_forms import RequestForm


@dataclass(frozen=True)
class Kind:
    """A calculation that a person types in."""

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
class Document:
    """A sheet made from stored records. It is numbered, signed, verified and audited like any calculation."""

    code: str
    name: "StrOrPromise"
    prefix: str
    #: Must read nothing but its inputs, which are stored with the sheet, so that it can be replayed for ever.
    build: Callable[[dict[str, Any]], Outcome]
    #: Given out as it is, and never numbered or signed.
    is_advice: bool = False
    needs_policyholder = False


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
    context: dict[str, Any] = field(default_factory=dict)
    aside: bool = False


@dataclass(frozen=True)
class Export:
    """A subject of `export_data` that is a year's table."""

    help: str
    pieces: Callable[[int], Iterable[str]]


kinds: dict[str, Kind] = {}
documents: dict[str, Document] = {}
works: "dict[str, type[Work]]" = {}
importers: "dict[str, type[Importer]]" = {}
exports: dict[str, Export] = {}
#: By kind, where a calculation needs reference data: repeats it on the data that it was made with.
replays: "dict[str, Callable[[Calculation], Outcome]]" = {}
#: By kind, the calculation as spreadsheet formulas; None if this one has no arithmetic.
formulas: "dict[str, Callable[[Calculation], Formulas | None]]" = {}
#: By kind, a condition on the audit log's entries that changed the reference data behind a calculation.
rule_histories: "dict[str, Callable[[Calculation], Q]]" = {}
#: By event of the audit log, turns its stored facts into labels and values.
log_readers: dict[str, Callable[[dict[str, Any]], dict[Any, Any]]] = {}
#: Each app's own checks for `audit`, yielding what is wrong.
audits: list[Callable[[], Iterable[Shown]]] = []

#: Each loads its app's shipped data into empty tables, and leaves what is there alone.
reference_loaders: list[Callable[[], None]] = []
demo_loaders: "list[Callable[[Cast], None]]" = []
#: Called every minute, perhaps by several machines at once: each starts whatever job has fallen due.
schedules: list[Callable[[], None]] = []

menus: list[Menu] = []
notice_sources: list[Callable[[User], list[Notice]]] = []
#: What an app adds to an administrator's checklist in a new installation.
first_steps: list[Callable[[], Chore]] = []
desk_sources: list[Callable[[User], list[Found]]] = []
search_sources: list[Callable[[str], Found]] = []
calculation_panels: "list[Callable[[HttpRequest, Calculation], list[Panel]]]" = []
party_panels: list[Callable[[HttpRequest, Any], list[Panel]]] = []

#: Each says why this user cannot approve this calculation now, or returns None.
objections: "list[Callable[[User, Calculation], Shown | None]]" = []
#: Each narrows the submitted calculations to those that belong on this approver's desk.
queue_filters: "list[Callable[[User, QuerySet[Calculation]], QuerySet[Calculation]]]" = []
#: Run inside the transaction of an approval or a withdrawal. A `Conflict` from any of them undoes it.
approval_hooks: "list[Callable[[User, Calculation], None]]" = []
withdrawal_hooks: "list[Callable[[User, Calculation], None]]" = []
#: By model; called with a row as it was and as it is (None if absent), or with two Nones after an import.
watchers: dict[type[Model], list[Callable[[Any, Any], None]]] = defaultdict(list)


def add_kind(kind: Kind) -> None:
    kinds[kind.code] = kind


def add_document(document: Document) -> None:
    documents[document.code] = document


def add_works(*added: "type[Work]") -> None:
    works.update({work.code: work for work in added})


def add_importers(*added: "type[Importer]") -> None:
    importers.update({importer.code: importer for importer in added})


def definitions() -> dict[str, Kind | Document]:
    return {**kinds, **documents}
