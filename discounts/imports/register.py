"""The register's tables."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from django.utils.translation import gettext_lazy as _

from calculations.imports.columns import Choice, Code, Count, Day, Money, Number, flag, shown
from calculations.imports.grid import Grid
from calculations.imports.importer import Batch, ModelImporter
from calculations.rules.request import Bounds
from calculations.rules.text import Text
from discounts.imports import efs1
from discounts.models import Case, IndustryValue, Payment, Report
from discounts.rules import register
from discounts.rules.assessment import STATE_FIGURES
from policyholders.imports.columns import RegNumber
from policyholders.imports.parties import okved_column
from policyholders.models import Policyholder

CASE_NUMBER = Code(
    "case_number",
    "Номер случая|№ случая|номер страхового случая|номер дела|случай|страховой случай",
    stored_in="discounts.Case.case_number",
)
YEAR = Count("year", "Год|отчётный год|год тарифа|расчётный год", bounds=register.YEARS, may_be_given=True)
REPORTED = ("contributions", "headcount", *STATE_FIGURES)


class EmployersRows(ModelImporter):
    shown_as = {"employer_id": "reg_number"}
    exported_from = {"reg_number": "employer__reg_number"}

    @cached_property
    def _by_pension_number(self) -> dict[str | None, str | None]:
        employers = Policyholder.objects.filter(pension_number__isnull=False, reg_number__isnull=False)
        return dict(employers.values_list("pension_number", "reg_number"))

    def _own_number(self, number: str) -> str | None:
        return self._by_pension_number.get(number, number) if len(number) == 12 else number

    def identity(self, values: Mapping[str, Any]) -> object:
        return [self._own_number(values[name]) if name == "reg_number" else values[name] for name in self.key]

    def name_record(self, record: Policyholder) -> str:
        return f"{record.name} ({record.reg_number})"

    def complete(self, batch: Batch) -> None:
        for values in batch.values():
            values["reg_number"] = self._own_number(values["reg_number"])
        numbers = {values["reg_number"] for values in batch.values()}
        ids = dict(Policyholder.objects.filter(reg_number__in=numbers).values_list("reg_number", "pk"))
        for row, values in list(batch.items()):
            values["employer_id"] = ids.get(values["reg_number"])
            if values["employer_id"] is None:
                self.report.refuse(row, "reg_number", Text("no employer has this number: import the employers first"))


class ReportImporter(EmployersRows):
    code, name = "reports", _("Yearly reports")
    description = _("Contributions, headcount, workplaces and examinations. Also ЕФС-1 XML, singly or in a ZIP")
    permission, list_route = "discounts.add_report", "reports"
    model, key, key_length = Report, ("reg_number", "year"), 2
    currency, exported_model = "RUB", Report
    fields = ("employer_id", "year", *REPORTED, "filing")
    columns = (
        RegNumber(),
        YEAR,
        Money(
            "contributions", "Начислено взносов|взносы|V", blank=True, pattern=r"взнос", bounds=register.CONTRIBUTIONS
        ),
        Money(
            "headcount",
            "Среднесписочная численность|численность|ССЧ|N",
            blank=True,
            pattern=r"среднесписочн|^численность работ\w+$",
            bounds=register.HEADCOUNT,
            money=False,
        ),
        Count(
            "workplaces_total",
            "Рабочих мест всего|рабочие места|рабочих мест|q12",
            blank=True,
            pattern=r"^(?!.*(оцен|соут|вредн|опасн))(?=.*\bмест)(?=.*(всего|общее|количество|число))",
        ),
        Count(
            "workplaces_assessed",
            "Рабочих мест оценено|оценено|q11",
            blank=True,
            pattern=r"^(?!.*(вредн|опасн))(?=.*(оцен|соут|аттест))",
        ),
        Count(
            "workplaces_harmful",
            "Рабочих мест вредных и опасных|q13",
            blank=True,
            pattern=r"^(?!.*осмотр).*(вредн|опасн)",
        ),
        Count(
            "exams_due",
            "Подлежат медосмотру|подлежат|подлежит|q22",
            blank=True,
            pattern=r"подлеж.*осмотр|осмотр.*подлеж",
        ),
        Count(
            "exams_passed",
            "Прошли медосмотр|прошли|прошло|q21",
            blank=True,
            pattern=r"(прош|пройд).*осмотр|осмотр.*(прош|пройд)",
        ),
    )

    def read_special(self, path: Path) -> Grid | None:
        if grid := efs1.read_reports(path, self.report.offer):
            self.columns = (*self.columns, Count("filing", "filing"))  # type: ignore[assignment]
        return grid

    def complete(self, batch: Batch) -> None:
        for row, values in list(batch.items()):
            values.setdefault("filing", None)
            for name, message in register.report_faults(values):
                self.report.refuse(row, name, message)
        super().complete(batch)

    def merge(self, row: int, values: dict[str, Any], stored: dict[str, Any]) -> None:
        if values["filing"] is None:
            values["filing"] = stored["filing"]
        elif values["filing"] < (stored["filing"] or 0):
            self.report.note(Text("a later period or correction is already loaded, so this one changes nothing"), row)
            values.update(stored)
        else:
            # A quarter's report does not have the year's totals, and must not erase them.
            values.update({name: stored[name] for name in REPORTED if values[name] is None})


class CaseImporter(EmployersRows):
    code, name = "cases", _("Accidents and diseases")
    description = _("Accidents and occupational diseases, one row for each victim")
    permission, list_route = "discounts.add_case", "cases"
    model, key, exported_model = Case, ("case_number",), Case
    fields = (
        *key,
        "employer_id",
        "occurred_on",
        "kind",
        "fatal",
        "third_party_fault",
        "hostile_act",
        "incapacity_days",
        "event",
    )
    columns = (
        RegNumber(),
        CASE_NUMBER,
        Day("occurred_on", "Дата случая|дата", pattern=r"^дата .*(случая|происшествия|события)"),
        Choice(
            "kind",
            "Вид|тип",
            pattern=r"^(вид|тип) .*случая",
            values={
                "accident": "несчастный случай|НС|несчастный случай на производстве|травма",
                "disease": "профзаболевание|ПЗ|профессиональное заболевание|заболевание",
            },
        ),
        flag("fatal", "Смертельный исход|смерть", pattern=r"смертельн|летальн"),
        flag("third_party_fault", "Вина третьих лиц", pattern=r"треть\w+ лиц"),
        flag("hostile_act", "Обстрел или теракт", pattern=r"обстрел|теракт|террор|враждебн|боевы|военн"),
        Count(
            "incapacity_days",
            "Дней нетрудоспособности|дни|дней",
            pattern=r"нетрудоспособн",
            bounds=Bounds(least=0, most=30_000),
        ),
        Code(
            "event",
            "Групповое событие|событие|происшествие",
            blank=True,
            pattern=r"группов|^(номер|код) (события|происшествия)",
        ),
    )

    def complete(self, batch: Batch) -> None:
        for values in batch.values():
            # A dash is how offices write "none"; taken for a label, it would make one group of all such cases.
            values["event"] = (
                "" if (values["event"] or "").lower() in ("", "-", "—", "–", "нет", "0") else values["event"]
            )
        super().complete(batch)

    def merge(self, row: int, values: dict[str, Any], stored: dict[str, Any]) -> None:
        """A mistyped number would otherwise change two employers' discounts at once."""
        if values["employer_id"] != stored["employer_id"]:
            case = Case.objects.select_related("employer").get(case_number=stored["case_number"])
            amounts = list(case.payments.values_list("amount", flat=True))
            message = Text(
                "the case {case} moves from {old} to {new}, with its payments: {count}, for {amount}",
                case=case.case_number,
                old=self.name_record(case.employer),
                new=self.name_record(Policyholder.objects.get(pk=values["employer_id"])),
                count=len(amounts),
                amount=sum(amounts),
            )
            self.report.ask(row, "reg_number", message)


class PaymentImporter(ModelImporter):
    code, name = "payments", _("Payments on cases")
    description = _("Sick pay, insurance payments and rehabilitation")
    permission, list_route = "discounts.add_payment", "case-payments"
    model, key = Payment, ("payment_number",)
    currency, exported_model, exported_from = "RUB", Payment, {"case_number": "case__case_number"}
    fields, shown_as = (*key, "case_id", "paid_on", "kind", "amount"), {"case_id": "case_number"}
    columns = (
        CASE_NUMBER,
        Code(
            "payment_number",
            "Номер выплаты|№ выплаты|номер платежа|№ платежа",
            stored_in="discounts.Payment.payment_number",
        ),
        Day("paid_on", "Дата выплаты|дата|дата платежа|дата оплаты"),
        Choice(
            "kind",
            "Вид|тип",
            pattern=r"^(вид|тип) (выплаты|платежа|обеспечения)",
            values={
                "sick_pay": "пособие|больничный|пособие по временной нетрудоспособности|пособие по нетрудоспособности",
                "insurance_payment": "страховая выплата|страховые выплаты",
                "rehabilitation": "реабилитация|расходы на реабилитацию",
            },
        ),
        Money("amount", "Сумма", pattern=r"^(сумма|размер)\b", bounds=register.BENEFIT),
    )

    def complete(self, batch: Batch) -> None:
        rows = Case.objects.filter(case_number__in={values["case_number"] for values in batch.values()})
        cases = {number: (pk, day) for number, pk, day in rows.values_list("case_number", "pk", "occurred_on")}
        for row, values in list(batch.items()):
            if values["case_number"] not in cases:
                self.report.refuse(row, "case_number", Text("no case has this number: import the cases first"))
                continue
            values["case_id"], occurred_on = cases[values["case_number"]]
            if fault := register.payment_fault(values["paid_on"], occurred_on):
                self.report.refuse(row, "paid_on", fault)


class IndustryImporter(ModelImporter):
    code, name = "industry_values", _("Industry values")
    description = _("A, B and C for each OKVED code and year of the tariff. An imported table counts as approved")
    permission, list_route = "discounts.add_industryvalue", "industry-values"
    model, key, key_length = IndustryValue, ("year", "okved"), 2
    fields, exported_model = ("okved", "year", "a", "b", "c"), IndustryValue

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        bounds = register.INDUSTRY_VALUE
        self.columns = (
            YEAR,
            okved_column(),
            # Russian а and с look like the Latin letters; в would be B's twin, and б its namesake.
            Number(
                "a",
                "Показатель a|а|показатель а|a вэд|aвэд|авэд",
                pattern=r"отношение сумм|обеспечени\w+ по страхованию",
                bounds=bounds,
            ),
            Number(
                "b",
                "Показатель b|б|в|показатель б|показатель в|b вэд|bвэд",
                pattern=r"на (1000|1 000|тысячу)",
                bounds=bounds,
            ),
            Number("c", "Показатель c|с|показатель с|c вэд|cвэд|свэд", pattern=r"нетрудоспособн", bounds=bounds),
        )

    def is_filler(self, cells: Sequence[Any]) -> bool:
        """A published table heads each section of the classifier with a row of its own."""
        texts = [text for cell in cells if (text := shown(cell).strip())]
        return 0 < len(texts) <= 2 and texts[0].lower().startswith("раздел ")
