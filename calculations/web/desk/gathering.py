"""Puts one person's desk together from what their lines of business offer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice

from django.contrib.auth.models import User

from calculations.models import Calculation, Status, lines, roles, selectors
from calculations.plugins.kinds import Kind
from calculations.plugins.parts import Figure, Notice, Pile, Task, Urgency
from calculations.plugins.plugin import Plugin
from calculations.plugins.registry import registry
from calculations.web.desk.queue import ROWS, TaskTable, most_urgent

MOST_FIGURES = 6
#: The height of a second panel's frame and heading, in rows of the queue.
_PANEL_ROWS = 3
#: How many more rows fit a screen of 1920×1080.
_TALL_ROWS = 8


@dataclass
class Share:
    """Work that falls to this person, or to their colleagues."""

    piles: list[Pile] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


@dataclass(frozen=True)
class Desk:
    figures: list[Figure]
    starters: list[Kind]
    queue: TaskTable
    #: Whether there are more tasks than the queue shows.
    is_cut: bool
    piles: list[Pile]
    remarks: list[Notice]
    colleagues: Share
    #: As many as the queue leaves room for on a tall screen.
    recently_approved: list[Calculation]
    #: How many of them fit a small one.
    room: int


def desk_of(user: User) -> Desk:
    plugins, held = lines.plugins_of(user), set(user.groups.values_list("name", flat=True))
    own, colleagues, starters = Share(), Share(), list[Kind]()
    for plugin in plugins:
        duties = _Duties(held, plugin.label)
        for pile in chain.from_iterable(source(user) for source in plugin.desk_groups):
            if pile.count:
                (own if duties.include(pile.roles) else colleagues).piles.append(pile)
        for notice in chain.from_iterable(source(user) for source in plugin.notices):
            may_act = not notice.permission or user.has_perm(notice.permission)
            (own if may_act and duties.include(notice.roles) else colleagues).notices.append(notice)
        starters += [registry.kinds[code] for code, role in plugin.starters.items() if duties.include([role])]
    alerts = [_alert(notice) for notice in own.notices if notice.urgent]
    tasks = most_urgent(alerts, [pile.tasks for pile in own.piles])
    approved = list(selectors.listed_for(user).filter(status=Status.APPROVED)[:ROWS])
    room = ROWS - len(tasks) - len(alerts) // 2 - _PANEL_ROWS  # An alert may take two lines.
    return Desk(
        figures=_figures(user, plugins),
        starters=starters if user.has_perm(roles.PREPARE) else [],
        queue=TaskTable(tasks),
        is_cut=len(alerts) + sum(pile.count for pile in own.piles) > len(tasks),
        piles=own.piles,
        remarks=[notice for notice in own.notices if not notice.urgent],
        colleagues=colleagues,
        recently_approved=approved[: max(room + _TALL_ROWS, 0)],
        room=room,
    )


@dataclass(frozen=True)
class _Duties:
    held: set[str]
    line: str

    @cached_property
    def _staffed(self) -> set[str]:
        return roles.staffed_in(self.line)

    def include(self, whose: Sequence[str]) -> bool:
        """Work of a role that nobody in the line holds falls to everyone who may do it."""
        return not whose or not self.held.isdisjoint(whose) or self._staffed.isdisjoint(whose)


def _alert(notice: Notice) -> Task:
    return Task(urgency=Urgency.ALERT, action=notice.action, url=notice.url, subject=notice.text)


def _figures(user: User, plugins: Sequence[Plugin]) -> list[Figure]:
    """The shared figures, and then each line's in turn while there is room."""
    shared, *others = (_figures_of(user, plugin) for plugin in plugins)
    figures, taken = list(shared), [list[Figure]() for _line in others]
    for _round in range(MOST_FIGURES):
        for source, own in zip(others, taken, strict=True):
            if len(figures) + sum(map(len, taken)) < MOST_FIGURES:
                own += islice(source, 1)
    return [*figures, *chain.from_iterable(taken)]


def _figures_of(user: User, plugin: Plugin) -> Iterator[Figure]:
    return chain.from_iterable(source(user) for source in plugin.figures)
