import codecs
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any

from django.utils.translation import gettext_lazy as _

from annuities.models import REFINANCING, Rate, RateSeries, permissions
from annuities.rules.rate_lists import LARGEST_JSON_BYTES, bank_rows, implausible, outliers
from annuities.rules.series import RATE_BOUNDS
from annuities.services import authorship, rates
from calculations.imports.columns import Code, Day, Number
from calculations.imports.grid import Grid
from calculations.imports.importer import Batch, ModelImporter
from calculations.rules.request import not_among
from calculations.rules.text import Text


@dataclass(frozen=True)
class SeriesCode(Code):
    def hint(self) -> Text:
        return Text("the code of a series; without one, the refinancing rate")

    def read(self, cell: Any) -> str:
        return (super().read(cell) or REFINANCING).lower()


class RateImporter(ModelImporter):
    code, name = "rates", _("Rates for annuities")
    description = _("A history of rates as a table, or the National Bank's JSON")
    permission, list_route = permissions.UPDATE_RATES, "annuity-rates"
    model, key, key_length, fields = Rate, ("series", "from"), 2, ("series_id", "starts_on", "percent")
    exported_model, exported_from = Rate, {"from": "starts_on", "series": "series__code"}
    columns = (
        Day(
            "from",
            "Действует с|дата|с|дата начала|date|starts_on|in force from|начало действия",
            pattern=r"^дата (начала|введ|вступ|установл|изменен|с которой)|^с какой даты"
            r"|^(действ|вступ|установл|введ)\w+ (в силу |в действие )?с\b",
        ),
        Number(
            "percent",
            "Ставка, %|процент|значение|размер|value|rate|yearly rate",
            pattern=r"^(размер |значение |процентная )?ставк[аи]\b|^(процент\w* |в )?годовых$|^refinancing rate\b",
            bounds=RATE_BOUNDS,
            percent=True,
        ),
        SeriesCode("series", "Ряд|код ряда|ряд ставок|series code", optional=True),
    )

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._used: dict[str, RateSeries] = {}
        #: By a series' code and a day, the file's row and its rate.
        self._read: dict[str, dict[date, tuple[int, Decimal]]] = defaultdict(dict)

    @cached_property
    def _stored(self) -> dict[str, RateSeries]:
        return {series.code.lower(): series for series in RateSeries.objects.all()}

    def read_special(self, path: Path) -> Grid | None:
        with path.open("rb") as file:
            content = file.read(LARGEST_JSON_BYTES + 1)
        wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        if not content[:1000].decode("utf-16" if wide else "utf-8-sig", "ignore").lstrip().startswith(("[", "{")):
            return None
        rows = [("from", "percent"), *bank_rows(content)]
        return Grid(lambda: iter(rows), len(rows))

    def complete(self, batch: Batch) -> None:
        for row, values in list(batch.items()):
            if (series := self._stored.get(values["series"])) is None:
                self.report.refuse(row, "series", not_among(values["series"], self._stored))
                continue
            self._used[series.code] = series
            values |= {"series_id": series.pk, "starts_on": values["from"]}
            if message := implausible(series.basis, values["percent"]):
                self.report.refuse(row, "percent", message)
            else:
                self._read[series.code][values["from"]] = (row, values["percent"])

    def conclude(self) -> None:
        for series in self._used.values():
            message = Text(
                "The rates go into “{series}”, which stays known through {day}: a file does not say how far it is "
                "complete. Move that date on the page of rates.",
                series=series.name,
                day=series.known_through,
            )
            self.report.note(message)
            self._note_doubts(series)

    def _note_doubts(self, series: RateSeries) -> None:
        stored, read = dict(series.for_rules().rates), self._read[series.code]
        doubts = outliers(stored, {day: percent for day, (_row, percent) in read.items()})
        for day, (row, percent) in read.items():
            if day in doubts:
                self.report.note(doubts[day], row, "percent")
            if stored.get(day) != percent and rates.rewrites_history(series.known_through, stored, day):
                message = Text("the rate of {day} corrects the known history, and may change payments", day=day)
                self.report.note(message, row, "percent")

    def write(self, changes: Iterator[tuple[int, date, Decimal]]) -> None:
        written = list(changes)
        super().write(iter(written))
        for series in self._used.values():
            authorship.note_rates(self.user, series, [day for pk, day, _percent in written if pk == series.pk])
