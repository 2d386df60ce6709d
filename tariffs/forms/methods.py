"""The calculators whose main input is a table: pasted, read from a file, or filled from the stored records."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from itertools import zip_longest
from typing import Any, ClassVar

from crispy_forms.layout import Fieldset
from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from calculations.rules.parsing import Unreadable
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Joined, Shown, Text
from calculations.text.language import is_russian, say
from calculations.web.request_forms import Picked, RequestForm, Typed, TypedNumber, columns, said, symbol_label
from tariffs.forms.base_rate import MarginsForm
from tariffs.forms.filling import CredibilityFill, FillForm, PoolFill, TrendFill, TriangleFill
from tariffs.rules.studies import pasted
from tariffs.rules.studies.base_rate_explanation import LABELS
from tariffs.rules.studies.credibility_explanation import GROUP, RATIO, WEIGHT
from tariffs.rules.studies.trend import CONFIDENCES
from tariffs.rules.studies.trend_explanation import LOSS_RATIO

#: A stored request, whose shape each kind's reader has vouched for.
Inputs = Mapping[str, Any]


class _Table(Typed):
    widget = forms.Textarea({"rows": 10, "wrap": "off", "spellcheck": "false", "class": "pasted-table"})


def _figure(stored: object) -> str:
    return "" if stored is None else str(stored).replace(".", "," if is_russian() else ".")


class TableForm(RequestForm):
    page_template = "tariffs/studies/table_fields.html"
    fill_form: ClassVar[type[FillForm]]
    #: Turns the table's cells into the request's fields, whose names are `table_fields`.
    read_cells: ClassVar[Callable[[pasted.Cells], pasted.Fields]]
    table_fields: ClassVar[tuple[str, ...]]

    def __init__(self, data: QueryDict | None = None, inputs: Inputs | None = None, prefix: str | None = None) -> None:
        super().__init__(data, inputs, prefix)
        if inputs and self.table_fields[0] in inputs:
            self.initial["table"] = self.table_text(inputs)

    @classmethod
    def table_text(cls, inputs: Inputs) -> str:
        return pasted.as_text(cls.rows(inputs))

    @classmethod
    def rows(cls, inputs: Inputs) -> pasted.Cells:
        """The inverse of `read_cells`."""
        raise NotImplementedError

    def place(self, path: list[str]) -> list[Shown]:
        """Where in the table the field at this path of the request is."""
        return [Text("row {number} of the figures", number=int(path[1]) + 1)] if len(path) > 1 else []

    @property
    def fill(self) -> FillForm:
        return self.fill_form(self.data if self.is_bound else None)

    def layout(self) -> list[Any]:
        return [name for name in self.fields if name != "table"]

    def request(self) -> dict[str, Any]:
        request = super().request()
        try:
            return type(self).read_cells(pasted.cells_of(request.pop("table", ""))) | request
        except Unreadable as error:
            raise Refusal([Fault("table", error.message)]) from None

    def field_for(self, path: str) -> forms.BoundField | None:
        return super().field_for("table" if path.split(".")[0] in self.table_fields else path)

    def describe(self, fault: Fault) -> str:
        path = fault.field.split(".")
        places = self.place(path) if path[0] in self.table_fields else []
        return say(Joined(", ", (super().describe(fault), *places)))


class TrendForm(TableForm):
    fill_form, read_cells, table_fields = TrendFill, pasted.trend_fields, ("loss_ratios", "years")

    table = _Table(
        said(LOSS_RATIO), _("A row for each year, oldest first: the year and its figure, or the figure alone.")
    )
    confidence = Picked(said(LABELS["confidence"]), [(str(level), said(level)) for level in CONFIDENCES])
    beta = TypedNumber(_("Or the coefficient β"), _("If given, it replaces the confidence. Over six years need it."))
    load_percent = TypedNumber(symbol_label(LABELS["load_percent"], "f, %"), _("As a share of the gross rate."))

    @classmethod
    def starting_inputs(cls, query: QueryDict) -> dict[str, Any]:
        return {"confidence": "0.9"}

    @classmethod
    def rows(cls, inputs: Inputs) -> pasted.Cells:
        ratios = map(_figure, inputs["loss_ratios"])
        return [[*([str(year)] if year else []), ratio] for year, ratio in zip_longest(inputs.get("years", ()), ratios)]

    def layout(self) -> list[Any]:
        self.initial["confidence"] = str(Decimal(self.initial.get("confidence", "0.9")).normalize())
        return [Fieldset(_("Safety and load"), columns("confidence", "beta", "load_percent"))]

    def request(self) -> dict[str, Any]:
        request = super().request()
        return {name: value for name, value in request.items() if name != "confidence" or "beta" not in request}


class PooledForm(TableForm, MarginsForm):
    fill_form, read_cells, table_fields = PoolFill, pasted.pool_fields, ("risks",)

    table = _Table(
        _("Statistics of the risks"),
        _("A row for each risk: Risk; q, %; n; Sv; Ss; and Rv if it is known. With headings, in any order."),
    )

    @classmethod
    def rows(cls, inputs: Inputs) -> pasted.Cells:
        figures = list(pasted.RISK_HEADINGS)[1:]
        rows = [[risk.get("name", ""), *(_figure(risk.get(name)) for name in figures)] for risk in inputs["risks"]]
        return [[say(Text("Risk")), "q, %", "n", "Sv", "Ss", "Rv"], *rows]

    def place(self, path: list[str]) -> list[Shown]:
        return [*super().place(path), *(LABELS.get(name, Text("Risk")) for name in path[2:])]

    def layout(self) -> list[Any]:
        return MarginsForm.layout(self)


class DevelopmentForm(TableForm):
    fill_form, read_cells, table_fields = TriangleFill, pasted.triangle_fields, ("triangle", "periods")

    table = _Table(
        _("Cumulative triangle"),
        _("The oldest period first, each row one figure shorter. Rows may start with a year or a period's name."),
    )

    @classmethod
    def rows(cls, inputs: Inputs) -> pasted.Cells:
        rows = [list(map(_figure, row)) for row in inputs["triangle"]]
        named = [[name, *row] for name, row in zip(inputs.get("periods", ()), rows, strict=False)]
        # A name that would be read back as a figure is dropped rather than shift the columns.
        return named if named and "periods" in pasted.triangle_fields(named) else rows

    def place(self, path: list[str]) -> list[Shown]:
        return [*super().place(path), *(Text("column {number}", number=int(column) + 1) for column in path[2:])]


class CredibilityForm(TableForm):
    fill_form, read_cells, table_fields = CredibilityFill, pasted.credibility_fields, ("groups",)

    table = _Table(
        _("Observed periods"),
        _("A row for each period of each group: Group; Period; Ratio; Weight. The period may be left out."),
    )

    @classmethod
    def rows(cls, inputs: Inputs) -> pasted.Cells:
        rows = [[say(heading) for heading in (GROUP, Text("Period"), RATIO, WEIGHT)]]
        names: set[str] = set()
        for number, group in enumerate(inputs["groups"], start=1):
            # The table gathers rows by name, so namesakes must differ.
            name = f"{group['name']} ({number})" if group["name"] in names else group["name"]
            names.add(name)
            rows += [
                [name, each.get("name", ""), _figure(each["ratio"]), _figure(each["weight"])]
                for each in group["periods"]
            ]
        return rows

    def place(self, path: list[str]) -> list[Shown]:
        if len(path) < 2:
            return []
        groups = self.request()["groups"]
        period = [Text("period {number}", number=int(path[3]) + 1)] if len(path) > 3 else []
        field = {"ratio": [RATIO], "weight": [WEIGHT]}.get(path[-1], [])
        return [groups[int(path[1])]["name"] or GROUP, *period, *field]
