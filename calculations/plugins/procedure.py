"""The way from a figure to a signature, which every kind of sheet must spell out in full."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.core.exceptions import ImproperlyConfigured

from calculations.rules.text import Shown, Text

if TYPE_CHECKING:
    from django.contrib.auth.models import User

    from calculations.models import Calculation

CHANGED = Text("What this sheet rests on has changed since it was prepared, so it cannot be approved as it is.")


@dataclass(frozen=True)
class Fact:
    """One thing that a sheet rests on: as the calculation holds it, and as the records have it now."""

    label: Shown
    pinned: object
    current: object
    #: What to say if the two differ.
    objection: Text = CHANGED


@dataclass(frozen=True, kw_only=True)
class Procedure:
    """No part has a default. Where a kind has nothing to say, it says so with `none`, `nothing` or `for_reference`.

    The parties' names and the calculated result are compared for every kind, and need no mention in `basis`.
    """

    #: The source records and reference data behind a sheet that is not yet signed. Within an approval's
    #: transaction it also locks whatever `calculations.db.locks` does not hold still.
    basis: "Callable[[Calculation], Iterable[Fact]]"
    #: The key of what the sheet decides. The database allows one sheet in force for each.
    subject: "Callable[[Calculation], str | None]"
    #: Why this person cannot approve it now.
    objections: "Callable[[User, Calculation], Iterable[Shown]]"
    #: What changes elsewhere. The sheet has its number by then, and is signed afterwards. No user means a schedule.
    on_approval: "Callable[[User | None, Calculation], None]"
    #: Undoes that, or raises `Conflict` if it cannot be undone.
    on_withdrawal: "Callable[[User, Calculation], None]"
    #: What a reader of a sheet in force must know has changed since. Anybody may see it: no names and no amounts.
    overtaken: "Callable[[Calculation], Shown | None]"

    def __post_init__(self) -> None:
        if missing := [name for name, part in vars(self).items() if not callable(part)]:
            raise ImproperlyConfigured(f"A procedure lacks: {', '.join(missing)}")

    @property
    def is_for_reference(self) -> bool:
        return self.subject is for_reference


def none(*arguments: object) -> tuple[()]:
    """No facts, or no objections."""
    return ()


def nothing(*arguments: object) -> None:
    """Nothing changes elsewhere, or nothing can overtake the sheet."""


def for_reference(calculation: "Calculation") -> None:
    """The subject of a sheet that decides nothing. Its page and its PDF say so."""


def reference_only(basis: "Callable[[Calculation], Iterable[Fact]]") -> Procedure:
    """For a sheet that only shows a calculation."""
    return Procedure(
        basis=basis,
        subject=for_reference,
        objections=none,
        on_approval=nothing,
        on_withdrawal=nothing,
        overtaken=nothing,
    )
