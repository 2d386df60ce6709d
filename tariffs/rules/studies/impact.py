"""An impact test's totals in one currency, from its counts and hundredths by band."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal

from calculations.rules.charts import Bar, Bars, Tone
from calculations.rules.exact import from_units, round_half_up
from calculations.rules.text import Formula, Text
from tariffs.rules.contracts import BANDS, band_name, change_percent

#: Stands beside the bands, for contracts that the version would not price.
REFUSED = "refused"


@dataclass(frozen=True)
class Total:
    count: int
    before: Decimal
    after: Decimal
    off_book: int

    @property
    def difference(self) -> Decimal:
        return self.after - self.before

    @property
    def percent(self) -> Decimal | None:
        return change_percent(self.before, self.after)


@dataclass(frozen=True)
class Impact:
    currency: str
    parts: Mapping[str, Mapping[str, int]]

    def _total(self, bands: Iterable[int | str]) -> Total:
        parts = [self.parts[str(band)] for band in bands if str(band) in self.parts]
        count, before, after, off_book = (
            sum(part[name] for part in parts) for name in ("count", "before", "after", "off_book")
        )
        return Total(count, from_units(before, 2), from_units(after, 2), off_book)

    @property
    def priced(self) -> Total:
        return self._total(BANDS)

    @property
    def refused(self) -> Total:
        return self._total([REFUSED])

    @property
    def bands(self) -> list[tuple[Text, Total]]:
        return [(band_name(band), self._total([band])) for band in BANDS]

    @property
    def chart(self) -> Bars:
        bars = []
        for name, total in self.bands:
            tone = Tone.GOOD if total.difference > 0 else Tone.BAD if total.difference else Tone.PALE
            shown = Formula(
                "{count} · {sign}{money}",
                count=total.count,
                sign="+" * (total.difference > 0),
                money=round_half_up(total.difference, 0),
            )
            bars.append(Bar(name, total.count, tone, shown if total.difference else None))
        return Bars(Text("Contracts, and the change of their premium in {currency}", currency=self.currency), bars)
