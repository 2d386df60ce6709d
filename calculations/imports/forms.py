from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from xlsxwriter.utility import xl_col_to_name

from calculations.imports.columns import Column
from calculations.imports.findings import ImportReport
from calculations.imports.importer import heading_of
from calculations.imports.tables import Options
from calculations.text.form_fields import WholeNumberField


class UploadForm(forms.Form):
    file = forms.FileField(
        label=_("File"), help_text=_("CSV, XLSX, XLSB, XLS or ODS. Nothing is written until you confirm.")
    )


class LayoutForm(forms.Form):
    """Which worksheet, from which row, and which of the file's columns is which."""

    sheet = forms.ChoiceField(label=_("Worksheet of the file"), required=False)
    first_row = WholeNumberField(label=_("First row of data"), min_value=1, max_value=1000)

    def __init__(self, columns: Sequence[Column], report: ImportReport, data: Any = None) -> None:
        initial = {f"at-{name}": position for name, position in report["positions"].items()}
        super().__init__(data, initial=initial | {"sheet": report["sheet"], "first_row": report["first_row"]})
        self.columns = columns
        if len(report["sheets"]) > 1:
            self.fields["sheet"].choices = [(name, name) for name in report["sheets"]]  # type: ignore[attr-defined]
        else:
            del self.fields["sheet"]
        found = [(at, f"{xl_col_to_name(at)}: {text[:70]}") for at, text in enumerate(report["headings"])]
        for column in columns:
            self.fields[f"at-{column.name}"] = forms.TypedChoiceField(
                label=heading_of(column), choices=[("", "—"), *found], coerce=int, empty_value=None, required=False
            )
            if column.may_be_given and column.name not in report["positions"]:
                self.fields[f"given-{column.name}"] = forms.CharField(
                    label=_("Or one value for every row"),
                    required=False,
                    max_length=50,
                    initial=report.get("given", {}).get(column.name),
                )

    def clean(self) -> None:
        taken = list(self._positions().values())
        if len(set(taken)) < len(taken) and "sheet" not in self.changed_data:
            raise forms.ValidationError(_("One column of the file is chosen twice."))

    def _positions(self) -> dict[str, int]:
        chosen = {column.name: self.cleaned_data.get(f"at-{column.name}") for column in self.columns}
        return {name: position for name, position in chosen.items() if position is not None}

    def options(self) -> Options:
        sheet = self.cleaned_data.get("sheet", "")
        if "sheet" in self.changed_data:
            return Options(sheet)  # Another worksheet has other columns.
        given = {
            column.name: value for column in self.columns if (value := self.cleaned_data.get(f"given-{column.name}"))
        }
        return Options(sheet, self.cleaned_data["first_row"], self._positions(), given=given)
