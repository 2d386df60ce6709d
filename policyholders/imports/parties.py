from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from calculations.imports.columns import Column, Count, Day, shown
from calculations.imports.headings import Layout
from calculations.imports.importer import Batch, Change, ModelImporter
from calculations.models.fields import fold
from calculations.rules.request import Bounds
from calculations.rules.text import Text
from policyholders.imports.columns import PensionNumber, RegNumber, TaxNumber
from policyholders.imports.okved import OkvedColumn
from policyholders.models import RISK_CLASSES, Activity, Policyholder
from policyholders.models.identifiers import OKVED

OKVED_HEADINGS = "ОКВЭД|код ОКВЭД|код по ОКВЭД|ОКВЭД 2|ОКВЭД2|код ВЭД|OKVED code"


def okved_column() -> OkvedColumn:
    """A new one for each import, since it remembers the classifier."""
    return OkvedColumn("okved", OKVED_HEADINGS, pattern=r"^(?!наимен|назван).*\bоквэд|^код .*вида .*деятельности")


class SearchableImporter(ModelImporter):
    """For a model whose last field is `search_text`, which is no news to anybody."""

    def examine(self, batch: Batch) -> Any:
        for row, record, differences in super().examine(batch):
            yield Change(
                row, record, differences and {name: differences[name] for name in differences if name != "search_text"}
            )


class PolicyholderImporter(SearchableImporter):
    code, name = "policyholders", _("Employers")
    description = _("Policyholders with their number in the Social Fund, OKVED code and risk class")
    permission, list_route = "policyholders.add_policyholder", "policyholders"
    model, key, exported_model = Policyholder, ("reg_number",), Policyholder
    fields = (
        "reg_number",
        "inn",
        "name",
        "okved",
        "risk_class",
        "registered_on",
        "kind",
        "address",
        "pension_number",
        "search_text",
    )

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.columns = (
            RegNumber(),
            TaxNumber(),
            Column(
                "name",
                "Наименование|название|страхователь|организация|работодатель|наименование или ФИО|name or full name",
                pattern=r"(наименование|название) (страхователя|организации|работодателя)|^полное наименование$",
            ),
            okved_column(),
            Count(
                "risk_class",
                "Класс риска|класс|класс профриска",
                pattern=r"^класс .*риска",
                bounds=Bounds(least=1, most=RISK_CLASSES),
            ),
            Day(
                "registered_on",
                "Дата регистрации|зарегистрирован|registration date",
                pattern=r"^дата .*(регистрации|на учет)",
            ),
            Column("address", "Адрес|юридический адрес", optional=True),
            PensionNumber(),
        )
        #: By pension number, the row that gives it.
        self._pension_rows: dict[str, int] = {}

    def stored_rows(self, records: QuerySet[Policyholder]) -> Iterable[Mapping[str, Any]]:
        """Only employers: other parties have no key in this table."""
        return super().stored_rows(records.exclude(reg_number=None))

    def complete(self, batch: Batch) -> None:
        for values in batch.values():
            values["kind"] = (Policyholder.Kind.PERSON if len(values["inn"]) == 12 else Policyholder.Kind.COMPANY).value
            values["address"] = values["address"] or ""
            values["search_text"] = fold(f"{values['name']} {values['inn']} {values['reg_number']}")
        self._refuse_shared_numbers(batch)

    def _refuse_shared_numbers(self, batch: Batch) -> None:
        names = ("reg_number", "pension_number")
        numbers = {number for values in batch.values() for name in names if len(number := values[name] or "") == 12}
        stored = Policyholder.objects.filter(Q(reg_number__in=numbers) | Q(pension_number__in=numbers))
        owners = {number: both[0] for both in stored.values_list(*names) for number in both if number}
        for row, values in list(batch.items()) if numbers else ():
            for name in (name for name in names if values[name] in numbers):
                is_repeated = self._pension_rows.setdefault(values[name], row) != row
                if is_repeated or owners.get(values[name], values["reg_number"]) != values["reg_number"]:
                    self.report.refuse(row, name, Text("another employer has this number"))

    def merge(self, row: int, values: dict[str, Any], stored: dict[str, Any]) -> None:
        for name in ("address", "pension_number"):
            values[name] = values[name] or stored[name]


class ActivityImporter(SearchableImporter):
    code, name = "okved", _("OKVED classifier")
    description = _("Optional. With it, OKVED fields complete by code or name. Rosstat's file loads as it is")
    permission = "policyholders.add_activity"
    model, key, fields = Activity, ("code",), ("code", "name", "search_text")
    exported_model = Activity
    columns = (
        replace(okved_column(), name="code", headings=f"Код|okved|{OKVED_HEADINGS}", consults_classifier=False),
        Column("name", "Наименование|название|вид деятельности", pattern=r"^наименование", longest=2000),
    )

    def headless_layout(self, rows: Sequence[Sequence[Any]]) -> Layout | None:
        """Rosstat gives the section's letter, the code and the name."""
        width, rows = max(map(len, rows), default=0), [row for row in rows if row]
        for position in range(width - 1):
            codes = sum(bool(OKVED.fullmatch(shown(row[position]).strip())) for row in rows if len(row) == width)
            if codes * 2 >= len(rows):
                return Layout(0, [""] * width, {"code": position, "name": position + 1})
        return None

    def is_filler(self, cells: Sequence[Any]) -> bool:
        """A section has a letter and a name, and no code."""
        texts = [text for cell in cells if (text := shown(cell).strip())]
        return len(texts) == 2 and len(letter := texts[0].split()[-1]) == 1 and letter.isalpha()

    def complete(self, batch: Batch) -> None:
        for values in batch.values():
            values["search_text"] = fold(f"{values['code']} {values['name']}")
