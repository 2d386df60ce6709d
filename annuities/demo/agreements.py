"""Made-up agreements at every stage. Those that are paid up to today run on a made-up series of deposit rates."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.utils import timezone
from stdnum import iban

from annuities.jobs.payments import start_fixing
from annuities.models import REFINANCING, Agreement, Rate, RateSeries
from annuities.rules.accounts import Account
from annuities.rules.request import ANNUITY, LUMP_SUM
from annuities.rules.schedule import Basis, Timing
from annuities.selectors.payments import payable
from annuities.services import agreements, amending, mandates, paying, rates, registers, sheets
from calculations.models import Calculation, Status
from calculations.operations.demo import Cast
from calculations.rules.dates import ONE_DAY, add_months
from calculations.services import records
from policyholders.models import Policyholder

FAMILIES = ("Образцов", "Пробников", "Макетов", "Условнов", "Шаблонов", "Эскизов", "Черновиков")
DEPOSIT_PERCENTS = ("2.1", "2.35", "2.2", "2.6", "2.9", "3.05", "2.8", "3.2")


def load(cast: Cast) -> None:
    _calculations(cast)
    office = _Office(cast)
    _on_the_shipped_series(office)
    _on_a_made_up_series(office)
    lump_sum = office.agreement("9000", office.month(-2))
    cast.approve(agreements.choose(office.clerk, lump_sum, LUMP_SUM, office.month(-2), {}))
    office.pay(lump_sum, 1)
    office.choose(office.agreement("30000", office.month(1)), office.month(1), office.refinancing, years=5)
    office.agreement("18000", office.month(1))
    start_fixing(None)


def _calculations(cast: Cast) -> None:
    parties = {"policyholder": cast.parties["parent"], "beneficiary": cast.parties["child"]}
    annuity = {
        "kind": "annuity",
        "sum": "24000.00",
        "start": "2024-09-01",
        "years": 4,
        "payments_per_year": 4,
        "share": "0.6",
        "first_payment": "arrears",
    }
    cast.calculation(annuity, Status.APPROVED, note="Полис ДС-0001: дожитие до 18 лет", **parties)
    cast.calculation(annuity | {"paid": 3}, Status.DRAFT, note="Полис ДС-0001: остаток по заявлению", **parties)


class _Office:
    def __init__(self, cast: Cast) -> None:
        self.cast, self.clerk, self.count = cast, cast.users["underwriter"], 0
        self.refinancing = rates.by_code(REFINANCING)

    def month(self, offset: int) -> date:
        return add_months(timezone.localdate().replace(day=1), offset)

    def agreement(self, limit: str, start: date, currency: str = "BYN", born_on: date | None = None) -> Agreement:
        """For survival to 18, unless the child's date of birth is given."""
        family, event_on = FAMILIES[self.count], min(start, timezone.localdate()) - timedelta(days=20)
        self.count += 1
        parent, child = (
            Policyholder.objects.create(kind=Policyholder.Kind.PERSON, name=f"{name} (вымышленное лицо)", born_on=born)
            for name, born in (
                (f"{family}а Ольга Петровна", add_months(event_on, -45 * 12)),
                (f"{family} Илья Сергеевич", born_on or add_months(event_on, -18 * 12 - 1)),
            )
        )
        agreement = Agreement(policyholder=parent, insured=child, beneficiary=child, sum=Decimal(limit))
        agreement.policy_number, agreement.currency = f"ДС-{100 + self.count:04}", currency
        agreement.event, agreement.event_on = (
            "окончание срока страхования" if born_on else "дожитие до 18 лет",
            event_on,
        )
        return records.save(self.clerk, agreement)

    def choose(self, agreement: Agreement, start: date, series: RateSeries, **terms: Any) -> Calculation:
        usual = {"payments_per_year": 12, "share": Decimal("0.6"), "first_payment": Timing.ARREARS.value}
        return agreements.choose(self.clerk, agreement, ANNUITY, start, usual | terms | {"series": series})

    def annuity(
        self, limit: str, start: date, series: RateSeries, paid: int, born_on: date | None = None, **terms: Any
    ) -> Agreement:
        agreement = self.agreement(limit, start, "BYN" if series == self.refinancing else "USD", born_on)
        if born_on:
            self.name_account(agreement, guardian=agreement.policyholder)
        self.cast.approve(self.choose(agreement, start, series, **terms))
        self.pay(agreement, paid)
        return agreement

    def name_account(self, agreement: Agreement, guardian: Policyholder | None = None) -> None:
        own = f"DEMO3014{agreement.pk:016}"
        number = f"BY{iban.calc_check_digits(f'BY00{own}')}{own}"
        account = Account(
            iban=number, bank="ОАО «Примербанк» (вымышленный)", bic="DEMOBY2X", currency=agreement.currency
        )
        grounds = "Заявление и свидетельство о рождении" if guardian else "Заявление получателя"
        self.cast.approve(mandates.propose(self.clerk, agreement, agreement.beneficiary, guardian, account, grounds))

    def pay(self, agreement: Agreement, count: int) -> None:
        due = payable().filter(agreement=agreement)[:count]
        if amounts := {payment.pk: payment.amount for payment in due}:
            paying.record(self.clerk, amounts, None, "демо")


def _on_the_shipped_series(office: _Office) -> None:
    """One whose later payments wait for the rates, and one closed by its remainder."""
    waiting = office.annuity("24000", date(2024, 3, 1), office.refinancing, 6, years=5, payments_per_year=4)
    sheets.issue_payment_sheet(office.clerk, waiting, 6)
    sheets.issue_statement(office.clerk, waiting, 2024)
    closed = office.annuity("12000", date(2022, 1, 1), office.refinancing, 3, years=6, payments_per_year=1)
    office.cast.approve(agreements.request_remainder(office.clerk, closed, date(2025, 6, 10)))
    office.pay(closed, 1)


def _on_a_made_up_series(office: _Office) -> None:
    """Payments due and overdue, a minor, a register whose payment came back, and an underpayment."""
    series = RateSeries.objects.create(
        code="demo-deposit",
        basis=Basis.DEPOSIT,
        name_ru="Ставка по валютным вкладам (вымышленная)",
        name_en="Rate on currency deposits (made up)",
        source="Вымышленные данные для демонстрации",
        known_through=office.month(-1) - ONE_DAY,
    )
    Rate.objects.bulk_create(
        Rate(series=series, starts_on=office.month(3 * quarter - 24), percent=Decimal(percent))
        for quarter, percent in enumerate(DEPOSIT_PERCENTS)
    )
    office.name_account(office.annuity("15000", office.month(-14), series, 13, years=3, share=Decimal("0.8")))
    almost_of_age = add_months(timezone.localdate(), 1 - 18 * 12)
    ward = office.annuity("6000", office.month(-4), series, 2, almost_of_age, years=2)
    today, third = timezone.localdate(), ward.payments.get(number=3)
    register = registers.prepare(office.clerk, {third.pk: third.amount}, today)
    office.cast.approve(register.sheet)
    registers.mark_paid(office.clerk, register, today, "демо")
    amending.send_back(office.clerk, ward.entries.latest("id"), "Банк вернул перевод: сбой при зачислении")
    rates.correct(office.cast.users["approver"], series, office.month(-15), Decimal("2.75"), "Опечатка при вводе")
