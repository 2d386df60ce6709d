from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any, cast

from calculations.rules.text import Name
from discounts.rules.pinned import PinnedEdition


@dataclass(frozen=True)
class Edition:
    code: str
    starts_on: date
    citation: Name
    special_assessment: bool
    #: Points of surcharge for each group death; None where a group death is no ground for one.
    group_death_points: int | None
    full_q2_when_nobody_due: bool
    excludes_hostile_acts: bool
    mean_headcount: bool
    cap: int
    confirmed: bool

    def pin(self) -> PinnedEdition:
        return cast(PinnedEdition, asdict(self) | {"starts_on": self.starts_on.isoformat()})

    @classmethod
    def unpin(cls, pinned: PinnedEdition) -> "Edition":
        starts_on, citation = date.fromisoformat(pinned["starts_on"]), Name(**pinned["citation"])
        fields: Any = {**pinned, "starts_on": starts_on, "citation": citation}
        return cls(**fields)


class Editions:
    def __init__(self, editions: Sequence[Edition]) -> None:
        self.all = sorted(editions, key=lambda edition: edition.starts_on)

    def in_force(self, day: date) -> Edition | None:
        return next((edition for edition in reversed(self.all) if edition.starts_on <= day), None)

    def unconfirmed_origin(self, edition: Edition, provision: Callable[[Edition], object]) -> Edition | None:
        """The edition that brought a provision in, unless it or a later one that keeps the provision is confirmed."""
        origin = None
        for earlier in reversed(self.all[: self.all.index(edition) + 1]):
            if provision(earlier) != provision(edition):
                break
            if earlier.confirmed:
                return None
            origin = earlier
        return origin
