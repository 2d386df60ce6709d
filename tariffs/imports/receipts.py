"""Premium received, as the office's accounting gives it."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.imports.columns import Code, Currency, Day, Money
from calculations.imports.importer import Batch, Change, Importer
from calculations.imports.keys import stored_twin
from calculations.rules.request import Bounds
from calculations.rules.text import Text
from tariffs.imports.columns import CONTRACT_NUMBER, changes_in
from tariffs.models import Contract, Receipt
from tariffs.rules.cover.instalments import payment_faults
from tariffs.selectors.premiums import standing_receipts
from tariffs.services.bulk_rows import Values
from tariffs.services.premiums import RECORD_PAYMENT, Payment, store_receipts


class ReceiptImporter(Importer):
    code, name = "receipts", _("Payments of premium")
    description = _("A row for each payment of premium. One that replaces a stored payment reverses it")
    permission, list_route, key = RECORD_PAYMENT, "tariff-receipts", ("contract_number", "receipt_number")
    columns = (
        CONTRACT_NUMBER,
        Code(
            "receipt_number",
            "Номер платёжного документа|номер платежа|номер документа|платёжное поручение|№ п/п платежа|payment number",
        ),
        Day("paid_on", "Дата платежа|дата оплаты|дата поступления|дата"),
        Money("amount", "Сумма|сумма платежа|сумма оплаты|оплачено|поступило", bounds=Bounds(above=0, places=2)),
        Currency(optional=True),
    )
    exported_model = Receipt

    def stored_rows(self, records: QuerySet[Receipt]) -> Iterator[Values]:
        standing = standing_receipts().filter(kind=Receipt.Kind.RECEIPT, pk__in=records.values("pk"))
        rows = standing.values_list("contract__number", "number", "paid_on", "amount", "contract__currency")
        return (dict(zip((column.name for column in self.columns), row, strict=True)) for row in rows.iterator(5000))

    def examine(self, batch: Batch) -> Iterator[Change]:
        found = Contract.objects.filter(number__in={values["contract_number"] for values in batch.values()})
        contracts = {number: (pk, currency) for number, pk, currency in found.values_list("number", "pk", "currency")}
        stored: dict[int, dict[str, Receipt]] = {pk: {} for pk, _currency in contracts.values()}
        for receipt in standing_receipts().filter(contract__in=stored, kind=Receipt.Kind.RECEIPT):
            stored[receipt.contract_id][receipt.number] = receipt
        today = timezone.localdate()
        for row, values in list(batch.items()):
            if (number := values["contract_number"]) not in contracts:
                self.report.refuse(row, "contract_number", Text("there is no contract “{number}”", number=number))
                continue
            pk, currency = contracts[number]
            faults = list(payment_faults(values["paid_on"], values["amount"], currency, today))
            for fault in faults:
                self.report.refuse(row, fault.field, fault.message)
            if faults or not self.expect_currency(row, currency):
                continue
            payment = Payment(stored_twin(values["receipt_number"], stored[pk]), values["paid_on"], values["amount"])
            if (old := stored[pk].get(payment.number)) is None:
                yield Change(row, (pk, payment))
            elif differences := changes_in(vars(old), {"paid_on": payment.paid_on, "amount": payment.amount}):
                yield Change(row, (pk, payment), differences)

    def write(self, changes: Iterator[Any]) -> None:
        store_receipts(self.user, changes)
