"""All that one app adds to the product, as one object."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, NamedTuple

from django.core.exceptions import ImproperlyConfigured

from calculations.plugins.kinds import Document, Kind
from calculations.plugins.parts import Chore, Export, Figure, Found, Menu, Notice, Panel, Pile
from calculations.rules.text import Shown

if TYPE_CHECKING:
    from django.contrib.auth.models import User
    from django.db.models import Model
    from django.http import HttpRequest

    from calculations.db.revisions import Watch
    from calculations.imports.importer import Importer
    from calculations.jobs.work import Work
    from calculations.log.reading import Facts
    from calculations.models.roles import Role
    from calculations.operations.demo import Cast

#: Called with a row as it was and as it is (None if absent), or with two Nones after a write of many rows.
Watcher = Callable[[Any, Any], None]


class Grant(NamedTuple):
    roles: "Iterable[Role]"
    permissions: Sequence[str] = ()
    #: These roles may also change these models, and every role may read them.
    models: "Sequence[type[Model]]" = ()


class Frozen(NamedTuple):
    """The database refuses to delete a row, or to update it (or only `columns`), if the condition on `OLD` holds."""

    model: "type[Model]"
    when: str = "1 = 1"
    columns: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Plugin:
    label: str

    kinds: Sequence[Kind | Document] = ()
    works: "Sequence[type[Work]]" = ()
    #: By the code of a work: for these finished jobs, by id, the tone and words of the status on the page they lead to.
    job_outcomes: "Mapping[str, Callable[[list[int]], Mapping[int, tuple[str, str]]]]" = field(default_factory=dict)
    importers: "Sequence[type[Importer]]" = ()
    exports: Mapping[str, Export] = field(default_factory=dict)

    grants: Sequence[Grant] = ()
    frozen: Sequence[Frozen] = ()
    #: The tables that a stored result was read from, whose changes the database counts.
    watched: "Sequence[Watch]" = ()
    #: The tables that sheets rest on, each with whom to tell of a change. No approval overlaps a change to one.
    sources: "Mapping[type[Model], Watcher]" = field(default_factory=dict)

    #: By event of the audit log, turns its stored facts into labels and values.
    log_readers: "Mapping[str, Callable[[Facts], Facts]]" = field(default_factory=dict)
    #: The app's own checks for `audit`, yielding what is wrong.
    audits: Sequence[Callable[[], Iterable[Shown]]] = ()
    #: Loads the app's shipped data into empty tables, and leaves what is there alone.
    load_reference: Callable[[], None] | None = None
    load_demo: "Callable[[Cast], None] | None" = None
    #: Called every minute, perhaps by several machines at once: each starts whatever job has fallen due.
    schedules: Sequence[Callable[[], None]] = ()

    menu: Menu | None = None
    notices: "Sequence[Callable[[User], list[Notice]]]" = ()
    #: Lines of an administrator's checklist in a new installation.
    first_steps: Sequence[Callable[[], Chore]] = ()
    desk_groups: "Sequence[Callable[[User], list[Pile]]]" = ()
    #: Generators, the best figure first: the desk takes only as many as it has room for.
    figures: "Sequence[Callable[[User], Iterable[Figure]]]" = ()
    #: By the code of a kind, the role whose desk has a button to start one.
    starters: "Mapping[str, Role]" = field(default_factory=dict)
    searches: Sequence[Callable[[str], Found]] = ()
    party_panels: "Sequence[Callable[[HttpRequest, Any], list[Panel]]]" = ()

    def __add__(self, other: "Plugin") -> "Plugin":
        """For an app that declares itself subject by subject."""
        names = [each.name for each in fields(self) if each.name != "label"]
        parts = {name: _joined(name, getattr(self, name), getattr(other, name)) for name in names}
        return Plugin(label=self.label, **parts)


def _joined(name: str, first: Any, second: Any) -> Any:
    if first is None or second is None:
        return first or second
    if isinstance(first, Menu):
        return Menu(first.title, [*first.links, *second.links])
    if isinstance(first, Mapping):
        if repeated := first.keys() & second.keys():
            raise ImproperlyConfigured(f"Two parts of a plug-in have these {name}: {repeated}")
        return {**first, **second}
    if callable(first):
        return lambda *arguments: (first(*arguments), second(*arguments))
    return [*first, *second]
