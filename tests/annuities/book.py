"""Agreements whose payments can be worked out on paper, and a second, naive way to work out any other."""

from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal, localcontext
from io import StringIO
from itertools import count

from django.core.management import call_command
from django.urls import reverse

from annuities.models import Agreement, Rate, RateSeries, Stage
from annuities.selectors import agreements
from annuities.services import paying
from calculations.models import Job
from policyholders.models import Policyholder

#: Half of 20% is 10% a year, so 4,000 over four years pays these.
PAYMENTS = [Decimal(amount) for amount in ("1100.00", "1210.00", "1331.00", "1464.10")]
TERMS = {"years": 4, "payments_per_year": 1, "share": Decimal("0.5"), "first_payment": "arrears"}
START, TODAY = date(2020, 1, 1), date(2023, 6, 1)

_serials = count(1)


def flat_series(code="flat", known_through=TODAY, basis="refinancing"):
    series = RateSeries.objects.create(code=code, basis=basis, name_ru="Двадцать", known_through=known_through)
    Rate.objects.create(series=series, starts_on=date(2019, 1, 1), percent=Decimal(20))
    return series


def unsaved(child, **fields):
    usual = {"policy_number": f"P-{next(_serials)}", "event": "survival", "event_on": date(2019, 12, 1)}
    parties = {"policyholder": child, "insured": child, "beneficiary": child}
    return Agreement(**usual | parties | {"sum": Decimal(4000)} | fields)


def draft(child, **fields):
    agreement = unsaved(child, **fields)
    agreement.save()
    return agreement


def agreed(series, **fields):
    """The fields of an annuity that is being paid, for tests that need no signed sheet."""
    return TERMS | {"payout": "annuity", "start": START, "series": series, "stage": Stage.ACTIVE} | fields


def fix():
    call_command("fix_payments", stdout=StringIO())
    return Job.objects.filter(kind="annuity_payments").latest("id").result


def pay(user, agreement, *numbers, on=None):
    rows = agreement.payments.filter(number__in=numbers)
    paying.record(user, {row.pk: row.amount for row in rows}, on)
    agreement.refresh_from_db()


def ledger(agreement):
    return list(agreement.payments.order_by("number").values_list("number", "state", "amount"))


def unsettled(agreement):
    return agreements.unsettled(Agreement.objects.get(pk=agreement.pk))


def naive_payments(amount, start, years, per_year, share, rates):
    """In arrears from the 1st of a month: day by day, and through logarithms."""

    def month(offset):
        return date(start.year + (start.month - 1 + offset) // 12, (start.month - 1 + offset) % 12 + 1, 1)

    with localcontext(prec=60):
        logarithm, step, payments = Decimal(0), 12 // per_year, []
        for number in range(years * per_year):
            first, due = month(number * step), month((number + 1) * step)
            days = [first + timedelta(offset) for offset in range((due - first).days)]
            mean = sum(rates[max(since for since in rates if since <= day)] for day in days) / len(days)
            logarithm += (1 + share * mean / 100).ln() / per_year
            exact = round(amount * logarithm.exp() / (years * per_year), 30)
            payments.append(exact.quantize(Decimal("0.01"), ROUND_HALF_UP))
    return payments


def admin_form(series, changes):
    """The address and the data of a series' form in admin, with one empty row after its rates."""
    stored = list(series.rates.order_by("starts_on"))
    data = {"name_ru": series.name_ru, "basis": series.basis, "known_through": series.known_through.isoformat()}
    data |= {"rates-TOTAL_FORMS": len(stored) + 1, "rates-INITIAL_FORMS": len(stored)}
    for row, rate in enumerate(stored):
        data |= {f"rates-{row}-{name}": getattr(rate, name) for name in ("id", "starts_on", "percent")}
    return reverse("admin:annuities_rateseries_change", args=[series.pk]), data | changes


#: The IBAN registry's examples for Belarus and Germany.
IBAN, OTHER_IBAN = "BY13NBRB3600900000002Z00AB00", "DE89370400440532013000"


def account(iban=IBAN, **fields):
    return {"iban": iban, "bank": "Нацбанк", "bic": "", "currency": "BYN"} | fields


def person(name, born_on=date(1980, 1, 1)):
    return Policyholder.objects.create(kind="person", name=name, born_on=born_on)


def born(party, day):
    party.born_on = day
    party.save()
