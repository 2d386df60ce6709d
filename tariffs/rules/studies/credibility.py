"""Credibility by Bühlmann and Straub: how far a group's own record can be trusted against everybody's."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from calculations.rules.request import POSITIVE, Reader
from calculations.rules.text import Text
from tariffs.rules.studies.figures import tamed, total

MOST_GROUPS, MOST_PERIODS = 5000, 500


@dataclass(frozen=True)
class Period:
    ratio: Fraction
    weight: Fraction
    name: str = ""


@dataclass(frozen=True)
class Group:
    name: str
    periods: Sequence[Period]

    @cached_property
    def weight(self) -> Fraction:
        return total(period.weight for period in self.periods)

    @cached_property
    def mean(self) -> Fraction:
        return total(period.weight * period.ratio for period in self.periods) / self.weight

    @cached_property
    def squares(self) -> Fraction:
        return total(period.weight * (period.ratio - self.mean) ** 2 for period in self.periods)


def trust_of(group: Group, half_trusted_weight: Fraction | None) -> Fraction:
    """Z. No weight is half trusted where groups differ only by chance."""
    return Fraction(0) if half_trusted_weight is None else group.weight / (group.weight + half_trusted_weight)


@dataclass(frozen=True)
class Credibility:
    groups: Sequence[Group]

    @cached_property
    def weight(self) -> Fraction:
        return total(group.weight for group in self.groups)

    @cached_property
    def mean(self) -> Fraction:
        return total(group.weight * group.mean for group in self.groups) / self.weight

    @cached_property
    def freedom(self) -> int:
        return sum(len(group.periods) - 1 for group in self.groups)

    @cached_property
    def within(self) -> Fraction:
        return total(group.squares for group in self.groups) / self.freedom

    @cached_property
    def spread(self) -> Fraction:
        return total(group.weight * (group.mean - self.mean) ** 2 for group in self.groups)

    @cached_property
    def spread_weight(self) -> Fraction:
        return self.weight - total(group.weight**2 for group in self.groups) / self.weight

    @cached_property
    def between(self) -> Fraction:
        return max(Fraction(0), (self.spread - (len(self.groups) - 1) * self.within) / self.spread_weight)

    @cached_property
    def half_trusted_weight(self) -> Fraction:
        return tamed(self.within / self.between)

    def trust(self, group: Group) -> Fraction:
        return trust_of(group, self.half_trusted_weight if self.between else None)

    @cached_property
    def collective(self) -> Fraction:
        if not self.between:
            return self.mean
        return total(self.trust(group) * group.mean for group in self.groups) / total(map(self.trust, self.groups))

    def estimate(self, group: Group) -> Fraction:
        trust = self.trust(group)
        return trust * group.mean + (1 - trust) * self.collective


def shortage(groups: Sequence[Group]) -> Text | None:
    """Why these groups give no credibility."""
    if len(groups) < 2:
        return Text("at least two groups are needed")
    if all(len(group.periods) < 2 for group in groups):
        return Text("at least one group needs two periods")
    return None


def read_credibility(reader: Reader) -> Credibility:
    groups = [_read_group(each) for each in reader.children("groups", MOST_GROUPS)]
    if reader.ok("groups") and (reason := shortage(groups)):
        reader.refuse("groups", reason, missing=not groups)
    return Credibility(groups)


def _read_group(reader: Reader) -> Group:
    name = reader.text("name")
    periods = [
        Period(
            Fraction(each.number("ratio")),
            Fraction(each.number("weight", POSITIVE)),
            each.text("name") if each.has("name") else "",
        )
        for each in reader.children("periods", MOST_PERIODS)
    ]
    if not periods and reader.ok("periods"):
        reader.refuse("periods", Text("a group needs at least one period"))
    return Group(name, periods)
