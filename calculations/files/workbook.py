"""A calculation as an XLSX workbook: live formulas beside our own results, and the worksheet as it was stored."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.http import FileResponse
from django.utils.translation import gettext as _
from xlsxwriter.utility import xl_rowcol_to_cell

from calculations.files import exports
from calculations.files.exports import Workbook, number_format
from calculations.models import Calculation
from calculations.rules.exact import plain
from calculations.rules.formulas import Formulas, Grid
from calculations.text.language import say, sentence
from calculations.text.shapes import ShownWorksheet

INPUT = {"bg_color": "#fff8dc", "border": 1, "border_color": "#dde2e9"}
HEADING = {"bold": True, "bg_color": "#eef3fa", "text_wrap": True, "valign": "top"}
FIRST_LINE = 4


def response(calculation: Calculation) -> FileResponse:
    def fill(workbook: Workbook) -> None:
        restate = calculation.definition.formulas
        if formulas := restate and restate(calculation):
            _Writer(workbook, formulas).write(calculation)
        _add_worksheet(workbook, calculation.worksheet)

    return exports.workbook_response(calculation.number or f"draft-{calculation.pk}", fill, in_order=False)


def _number(value: Any) -> Any:
    return Decimal(plain(value)) if isinstance(value, Fraction) else value


class _Writer:
    def __init__(self, workbook: Workbook, formulas: Formulas) -> None:
        self.workbook, self.formulas = workbook, formulas
        self.main = workbook.book.add_worksheet(_("Calculation"))
        self.sheets = [workbook.book.add_worksheet(say(grid.title)[:31]) for grid in formulas.grids]
        self.cells = {
            line.name: f"'{self.main.name}'!$B${FIRST_LINE + index + 1}" for index, line in enumerate(formulas.lines)
        }
        for grid, sheet in zip(formulas.grids, self.sheets, strict=True):
            for at, column in enumerate(grid.columns):
                ends = (xl_rowcol_to_cell(row, at, True, True) for row in (1, max(len(grid.rows), 1)))
                self.cells[f"{grid.name}_{column.name}"] = f"'{sheet.name}'!{':'.join(ends)}"

    def write(self, calculation: Calculation) -> None:
        write, sheet = self.workbook.write, self.main
        party, subject = calculation.named_policyholder, calculation.worksheet["subject"]
        write(sheet, 0, 0, f"{calculation.definition.name}, {calculation}", bold=True)
        write(sheet, 1, 0, f"{party.name}. {subject}" if party else subject)
        notes = [
            _("Yellow cells are inputs. Corridors and other limits are not checked here."),
            *map(say, self.formulas.notes),
        ]
        write(sheet, 2, 0, " ".join(notes))
        for column, (heading, width) in enumerate(
            [(_("Step"), 62), (_("Value"), 22), (_("In Tarifnik"), 22), (_("The same?"), 14)]
        ):
            sheet.set_column(column, column, width)
            write(sheet, FIRST_LINE - 1, column, heading, **HEADING)
        for row, line in enumerate(self.formulas.lines, start=FIRST_LINE):
            write(sheet, row, 0, sentence(line.label), text_wrap=True)
            if not line.formula:
                self._input(sheet, row, 1, line.value)
                continue
            self._formula(sheet, row, 1, line.formula, {}, line.value, line.places)
            if line.value is not None:
                self._ours(row, line.value, line.places)
        for grid, page in zip(self.formulas.grids, self.sheets, strict=True):
            self._grid(grid, page)

    def _style(self, places: int | None, is_date: bool = False) -> Any:
        shown = "dd.mm.yyyy" if is_date else "General" if places is None else number_format(places)
        return self.workbook.style(num_format=shown, align="right")

    def _input(self, sheet: Any, row: int, column: int, value: Any) -> None:
        if isinstance(value, Decimal | Fraction):
            sheet.write_number(row, column, _number(value), self.workbook.style(**INPUT))
        else:
            self.workbook.write(sheet, row, column, value, **INPUT)

    def _formula(
        self,
        sheet: Any,
        row: int,
        column: int,
        formula: str,
        near: dict[str, str],
        value: Any,
        places: int | None,
        is_date: bool = False,
    ) -> None:
        text = formula.format_map(self.cells | near).replace(f"'{sheet.name}'!", "")
        shown = "" if value is None or isinstance(value, date) else _number(value)
        sheet.write_formula(row, column, f"={text}", self._style(places, is_date), shown)

    def _ours(self, row: int, value: Any, places: int | None) -> None:
        live, ours = f"B{row + 1}", f"C{row + 1}"
        if isinstance(value, str):
            self.main.write_string(row, 2, value, self._style(None))
            same = f"{live}={ours}"
        else:
            self.main.write_number(row, 2, _number(value), self._style(places))
            same = f"ABS({live}-{ours})<=1E-12*MAX(1,ABS({ours}))"
        yes, no = _("yes"), _("no")
        self.main.write_formula(row, 3, f'=IF({same},"{yes}","{no}")', None, yes)

    def _grid(self, grid: Grid, sheet: Any) -> None:
        sheet.set_column(0, len(grid.columns), 17)
        sheet.freeze_panes(1, 0)
        for at, column in enumerate(grid.columns):
            self.workbook.write(sheet, 0, at, sentence(column.heading), **HEADING)
        for row, values in enumerate(grid.rows, start=1):
            near = {}
            for at, column in enumerate(grid.columns):
                near[column.name] = xl_rowcol_to_cell(row, at)
                near[f"{column.name}_above"] = (
                    xl_rowcol_to_cell(row - 1, at) if row > 1 else column.first.format_map(self.cells)
                )
            for at, column in enumerate(grid.columns):
                if column.formula:
                    self._formula(
                        sheet, row, at, column.formula, near, values.get(column.name), column.places, column.is_date
                    )
                else:
                    self._input(sheet, row, at, values[column.name])


def _add_worksheet(workbook: Workbook, worksheet: ShownWorksheet) -> None:
    headline = worksheet["headline"]
    rows = [
        (headline["label"], "", headline["remark"], headline["display"], ""),
        *((given["label"], given["symbol"], "", given["display"], "") for given in worksheet["givens"]),
        *(
            (step["label"], step["formula"], step["numbers"], step["display"], step["source"])
            for step in worksheet["steps"]
        ),
        *((text, "", "", "", "") for text in (*worksheet["warnings"], *worksheet["readings"], *worksheet["caveats"])),
        *((note, "", "", "", "") for note in worksheet.get("internal_notes", ())),
    ]
    workbook.add_table(_("Worksheet"), [_("Step"), _("Formula"), _("Figures"), _("Value"), _("Source")], rows)
    for number, table in enumerate(worksheet["tables"], start=1):
        headings = [column["heading"] for column in table["columns"]]
        workbook.add_table(f"{number}. {table['title']}", headings, (row["cells"] for row in table["rows"]))
