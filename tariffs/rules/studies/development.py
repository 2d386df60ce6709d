"""Claims development: the chain ladder with no tail, and Mack's (1993) standard error."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from calculations.rules.exact import square_root
from calculations.rules.request import Reader
from calculations.rules.text import Text
from tariffs.rules.studies.figures import Listed, tamed, total

MOST_PERIODS = 120
FEWEST_FOR_ERROR = 4


@dataclass(frozen=True)
class Triangle:
    """Cumulative rows, oldest first. Step k leads from column k to column k + 1, both counted from zero."""

    rows: tuple[tuple[Decimal, ...], ...]

    @property
    def size(self) -> int:
        return len(self.rows)

    @property
    def steps(self) -> range:
        return range(self.size - 1)

    def _pairs(self, step: int) -> list[tuple[Fraction, Fraction]]:
        return [(Fraction(row[step]), Fraction(row[step + 1])) for row in self.rows if len(row) > step + 1]

    @cached_property
    def sums(self) -> list[tuple[Fraction, Fraction]]:
        """For each step, both of its columns added over the rows that have both."""
        pairs = map(self._pairs, self.steps)
        return [(total(first for first, _ in each), total(second for _, second in each)) for each in pairs]

    @property
    def empty_columns(self) -> list[int]:
        """Those from which no factor can be taken, counted from one."""
        return [step + 1 for step, (before, _after) in enumerate(self.sums) if not before]

    @cached_property
    def factors(self) -> list[Fraction]:
        return [after / before for before, after in self.sums]

    @cached_property
    def to_ultimate(self) -> list[Fraction]:
        """By row: what its latest figure is multiplied by."""
        products = [Fraction(1)]
        for factor in reversed(self.factors):
            products.append(tamed(products[-1] * factor))
        return products

    @cached_property
    def latest(self) -> list[Fraction]:
        return [Fraction(row[-1]) for row in self.rows]

    @cached_property
    def ultimates(self) -> list[Fraction]:
        return [latest * factor for latest, factor in zip(self.latest, self.to_ultimate, strict=True)]

    @cached_property
    def reserves(self) -> list[Fraction]:
        return [ultimate - latest for ultimate, latest in zip(self.ultimates, self.latest, strict=True)]

    @property
    def reserve(self) -> Fraction:
        return total(self.reserves)

    @cached_property
    def why_no_error(self) -> Text | None:
        if self.size < FEWEST_FOR_ERROR:
            return Text("There is no standard error: it needs at least {least} rows.", least=FEWEST_FOR_ERROR)
        if any(cell <= 0 for row in self.rows for cell in row):
            return Text("There is no standard error: it needs every cell to be above zero.")
        return None

    @cached_property
    def variances(self) -> list[Fraction]:
        """By step. The last has one observation, so it is carried on from the two before it."""
        found = []
        for step in self.steps[:-1]:
            pairs, factor = self._pairs(step), self.factors[step]
            found.append(total((after - factor * before) ** 2 / before for before, after in pairs) / (len(pairs) - 1))
        earlier, later = found[-2:]
        return [*found, min(later**2 / earlier, earlier, later) if earlier else Fraction(0)]

    def _squared_error(self, step: int, ultimate: Fraction) -> Fraction:
        """What one step adds for rows that have yet to take it and will come to this ultimate together.

        Squaring their sum is what brings in the covariance between rows.
        """
        by_chance = ultimate * self.to_ultimate[self.size - 1 - step]
        of_estimate = ultimate**2 / self.sums[step][0]
        return tamed(self.variances[step] / self.factors[step] ** 2 * (by_chance + of_estimate))

    @cached_property
    def squared_errors(self) -> list[Fraction]:
        """Of the total reserve, by step."""
        return [self._squared_error(step, total(self.ultimates[self.size - 1 - step :])) for step in self.steps]

    @cached_property
    def standard_error(self) -> Fraction | None:
        return None if self.why_no_error else square_root(total(self.squared_errors))

    def row_error(self, row: int) -> Fraction | None:
        if self.why_no_error:
            return None
        ahead = self.steps[self.size - 1 - row :]
        return square_root(total(self._squared_error(step, self.ultimates[row]) for step in ahead))


def read_triangle(reader: Reader) -> Triangle:
    listed, faults_before = Listed(reader, "triangle", MOST_PERIODS), len(reader.faults)
    size, rows, stored = len(listed.positions), [], []
    for index, position in enumerate(listed.positions):
        cells = Listed(listed, position, MOST_PERIODS)
        rows.append(tuple(cells.number(each, amount=True) for each in cells.positions))
        stored.append(cells.stored)
        if listed.ok(position) and len(rows[-1]) != size - index:
            message = Text(
                "figures in the row: {count}, but a triangle of this height, {size}, needs {needed} here",
                count=len(rows[-1]),
                size=size,
                needed=size - index,
            )
            listed.refuse(position, message)
    reader.canonical["triangle"] = stored
    triangle = Triangle(tuple(rows))
    if reader.ok("triangle") and size < 2:
        reader.refuse("triangle", Text("a triangle needs at least two rows"), missing=not size)
    elif len(reader.faults) == faults_before:
        for column in triangle.empty_columns:
            message = Text(
                "column {column} adds up to zero on the rows that go on, so it gives no factor", column=column
            )
            reader.refuse("triangle", message)
    return triangle
