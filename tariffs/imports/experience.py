"""Experience from a flat table, a row for each contract. Nothing is stored."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from calculations.imports.columns import Currency, Number, Repaired, words
from calculations.imports.findings import Finding, Sort
from calculations.imports.importer import Batch, Change, Importer
from calculations.imports.loading import Load
from calculations.imports.tables import Options
from calculations.imports.units import Currencies
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Formula, Joined, Plural, Shown, Text
from tariffs.rules.studies.experience import Experience

_PER_YEAR = {r"\b(мес\w*|months?)\b": 12, r"\b(дн|дней|дни|днях|суток|days)\b": 365}
_SHORTENED = re.compile(r"\d(?:[.,]\d{1,14})?E\+\d\d?", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True)
class Observed(Number):
    """An amount that only goes into a mean, so Excel's 3.00E+05 is near enough, provided that its user is told."""

    amount: bool = True
    money: bool = field(default=True, kw_only=True)

    def parse(self, cell: Any) -> Any:
        if isinstance(cell, str) and _SHORTENED.fullmatch(cell):
            value = super().parse(Decimal(cell.replace(",", ".")))
            return Repaired(
                value, Text("{typed} was taken as {value}; Excel may have dropped digits", typed=cell, value=value)
            )
        return super().parse(cell)


@dataclass(frozen=True)
class Exposure(Number):
    """In years, unless its heading says months or days."""

    per_year: int = 1

    def under(self, heading: str) -> "Exposure":
        units = (count for pattern, count in _PER_YEAR.items() if re.search(pattern, words(heading)))
        return replace(self, per_year=next(units, 1))

    def parse(self, cell: Any) -> Any:
        return Fraction(super().parse(cell)) / self.per_year


COLUMNS = (
    Observed(
        "sum_insured", "Страховая сумма|страх. сумма", blank=True, pattern=r"^(общая )?страховая сумма по договору$"
    ),
    Observed(
        "paid",
        "Выплачено|выплата|выплаты|сумма выплат|сумма выплаты|страховые выплаты|страховое возмещение|оплаченные убытки",
    ),
    Exposure(
        "exposure",
        "Экспозиция|экспозиция, лет|срок, лет|договоро-лет|полисо-лет|полисо-годы",
        optional=True,
        pattern=r"^(экспозиция|срок|период|продолжительность|длительность|exposure|term|duration)"
        r"( (страхования|действия|договора|полиса))*( в| in)?"
        r" (лет|год|года|годы|годах|years?|мес\w*|months?|дн\w*|days)$",
        resembles=r"экспозиц|\bсрок\b(?!.* (с|по|до|от|начало|окончание|оплаты|уплаты)$)"
        r"|продолжительн|длительн|доля года"
        r"|\b(лет|мес|месяцев|дней)\b|^период (страхования|действия)$"
        r"|expos|\b(term|duration|years|months|days)\b",
    ),
    Currency(optional=True),
)


@dataclass(frozen=True)
class FileExperience:
    experience: Experience
    notes: list[Shown]
    #: None where the file does not settle it.
    currency: str | None


class _Tally(Importer):
    key, columns = (), COLUMNS

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.experience = Experience()
        #: What all the rows so far may be in. None while the file has named no currency.
        self.currencies: Currencies | None = None
        #: Whether the first row's own cell names its currency.
        self._is_named: bool | None = None
        self.known_currency: str | None = None
        self.without_exposure = self.rows = 0
        self.last_sum: Decimal | None = None

    def examine(self, batch: Batch) -> list[Change]:
        for row, values in list(batch.items()):
            if not self._is_in_one_currency(row, values["currency"]):
                continue
            exposure, self.last_sum = values["exposure"], values["sum_insured"]
            self.rows += 1
            self.without_exposure += exposure is None
            self.experience.add(self.last_sum, values["paid"], Fraction(1 if exposure is None else exposure))
        return []

    def _is_in_one_currency(self, row: int, own: str | None) -> bool:
        mixed, possible = Text("currencies are never mixed: split the table"), self.currencies
        if self._is_named is None:
            self._is_named = bool(own)
        for column, stated in self.report.stated_currencies(row):
            if possible and not possible & stated:
                names = ", ".join("/".join(sorted(each)) for each in (possible, stated))
                self.report.refuse(row, column, Formula("{mixed} ({names})", mixed=mixed, names=names))
                return False
            possible = possible & stated if possible else stated
        if self._is_named != bool(own):
            self.report.refuse(row, "currency", mixed)
            return False
        self.currencies = possible
        self.known_currency = min(possible) if possible and len(possible) == 1 else own
        return True

    def write(self, changes: Iterator[Any]) -> None:
        """There are never any."""

    def notes(self) -> Iterator[Shown]:
        if self.currencies and not self.known_currency:
            yield Text("By its headings, the file is in one of: {codes}.", codes=", ".join(sorted(self.currencies)))
        if 0 < self.without_exposure < self.rows:
            yield Plural(
                "{count} row with no exposure was taken as one year.",
                "{count} rows with no exposure were taken as one year each.",
                self.without_exposure,
            )
        if self.rows > 3 and self.last_sum and 2 * Fraction(self.last_sum) == self.experience.sums_insured:
            yield Text(
                "The last row's sum insured equals all the others together. If it is a row of totals, remove it."
            )


def read_experience(
    path: Path, headings: dict[str, str], sheet: str = "", ignored: Sequence[str] = ()
) -> FileExperience:
    """`headings` names the file's own heading for a column, where it is not one of the usual."""
    columns = [
        replace(each, headings=headings[each.name], pattern="") if headings.get(each.name) else each for each in COLUMNS
    ]
    with closing(Load(type("Tally", (_Tally,), {"columns": columns}), None, Options(sheet, ignored=ignored))) as load:
        load.check(path)
        faults, tally = load.findings.first[Sort.FAULT], load.importer
        if not load.is_loadable:
            problem = load.problem or Text(
                "rows with faults: {bad} of {rows}", bad=load.counts["bad"], rows=load.counts["rows"]
            )
            raise Refusal(Fault("file", Formula("{cause}", cause=cause)) for cause in (problem, *map(_finding, faults)))
        assert isinstance(tally, _Tally)
        assert load.table
        found = sorted(load.findings.first[Sort.NOTE], key=lambda note: not note["row"])
        notes = [*map(_finding, found), *tally.notes()]
        layout = load.table.layout
        if "exposure" in layout.positions:
            heading = layout.heading("exposure")
            if (per_year := Exposure("", "").under(heading).per_year) > 1:
                notes.append(Text("“{heading}” was divided by {count} to give years.", heading=heading, count=per_year))
        elif headings.get("exposure"):
            missing = Text("these columns were not found: {names}", names=f"exposure («{headings['exposure']}»)")
            raise Refusal([Fault("file", missing)])
        return FileExperience(tally.experience, notes, tally.known_currency)


def _finding(line: Finding) -> Shown:
    row: list[Shown] = [Text("Row {row}", row=str(line["row"]))] if line["row"] else []
    where = (*row, line["column"]) if line["column"] else tuple(row)
    return Joined(": ", (Joined(", ", where), line["message"])) if where else line["message"]
