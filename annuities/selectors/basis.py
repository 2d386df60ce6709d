"""What this line's sheets rest on: each fact as a sheet holds it, beside the records of today."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from annuities.models import Agreement, Death, RateSeries, Stage
from annuities.rules.documents.inputs import series_of, terms_of
from annuities.rules.request import read_annuity
from annuities.rules.schedule import Terms
from annuities.rules.series import Series, corrections_between
from annuities.selectors import gathering
from annuities.selectors.payees import current_payee
from annuities.selectors.rates import as_calculated
from annuities.selectors.registers import open_register_of
from annuities.selectors.schedules import current_schedule
from calculations.models import Calculation
from calculations.plugins.procedure import Fact
from calculations.rules.dates import ONE_DAY
from calculations.rules.request import Reader
from calculations.rules.text import Text

REPLACED = Text("a later sheet has replaced this one.")
EDITED = Text("the agreement was edited after this sheet was made. Return it, to be made again.")
INSURED_CHANGED = Text("the insured child's name is no longer the one on this sheet. Return it, to be made again.")
PAYMENTS_CHANGED = Text("payments have changed since the remainder was worked out. Return it, to be worked out again.")
RATE_CORRECTED = Text("a rate was corrected after this sheet was made. Return it, to be made again.")
RECIPIENT_CHANGED = Text("the recipient is no longer as this sheet says. Return it, to be made again.")
IN_REGISTER = Text(
    "a payment that the remainder replaces is in an open register, which must be paid or withdrawn first."
)
NO_LONGER_KNOWN = Text("rates that this sheet takes as known no longer are. Return it, to be made again.")


def of_option(agreement: Agreement, sheet: Calculation) -> Iterator[Fact]:
    if sheet.pk != agreement.option_id:
        yield Fact(Text("Calculation sheet"), str(sheet), str(agreement.option or ""), REPLACED)
        return
    then, now = sheet.inputs, gathering.for_option(agreement)
    # Tuples, since an id would tell the reader nothing.
    yield Fact(Text("Policyholder"), (sheet.policyholder_id,), (agreement.policyholder_id,), EDITED)
    yield Fact(Text("Beneficiary"), (sheet.beneficiary_id,), (agreement.beneficiary_id,), EDITED)
    yield Fact(Text("Policy"), {**then["policy"], "insured": ""}, {**now["policy"], "insured": ""}, EDITED)
    yield Fact(Text("Terms of the payout"), then["terms"], now["terms"], EDITED)
    yield _alive(current_payee(agreement).party.pk)
    yield Fact(Text("Successor"), then.get("successor"), now.get("successor"), RECIPIENT_CHANGED)
    if "age" in then:
        yield Fact(Text("The recipient's age"), then["age"], now["age"], RECIPIENT_CHANGED)
    if "guardian" in then:
        yield Fact(Text("Guardian"), then["guardian"], now.get("guardian"), RECIPIENT_CHANGED)
    yield _insured(agreement, sheet)
    yield from rates_of_agreement(agreement, sheet)


def of_remainder(agreement: Agreement, sheet: Calculation) -> Iterator[Fact]:
    if sheet.pk != agreement.closing_id:
        yield Fact(Text("Calculation sheet"), str(sheet), str(agreement.closing or ""), REPLACED)
        return
    then, now = sheet.inputs, gathering.payments_made(agreement)
    yield Fact(Text("Being paid"), True, agreement.stage == Stage.ACTIVE, PAYMENTS_CHANGED)
    yield Fact(Text("Payments made"), then["paid"], now["paid"], PAYMENTS_CHANGED)
    yield Fact(Text("Payment register"), None, open_register_of(agreement), IN_REGISTER)
    yield _alive(sheet.beneficiary_id)
    if (payee := current_payee(agreement)).is_successor or then.get("is_payee_already"):
        yield Fact(Text("Successor"), (sheet.beneficiary_id,), (payee.party.pk,), RECIPIENT_CHANGED)
    if "succeeds" in then:
        yield Fact(Text("Beneficiary"), then["succeeds"], agreement.beneficiary.name, RECIPIENT_CHANGED)
    yield _insured(agreement, sheet)
    yield from rates_of_agreement(agreement, sheet)
    if then["paid"] == now["paid"] and (last := now["last_amount"]):
        label = Text("The last payment, at the corrected rates")
        yield Fact(label, Decimal(then["last_amount"]), Decimal(last), RATE_CORRECTED)
        made = (Decimal(then.get("really_paid", then["last_amount"])), Decimal(now.get("really_paid", last)))
        yield Fact(Text("The last payment, as it was made"), *made, PAYMENTS_CHANGED)


def _alive(person: int | None) -> Fact:
    died_on = Death.objects.filter(person=person).values_list("died_on", flat=True).first()
    return Fact(Text("Date of death"), None, died_on, RECIPIENT_CHANGED)


def _insured(agreement: Agreement, sheet: Calculation) -> Fact:
    return Fact(Text("Insured child"), sheet.inputs["policy"]["insured"], agreement.insured.name, INSURED_CHANGED)


def of_payment(agreement: Agreement, sheet: Calculation) -> Iterator[Fact]:
    paid_on = agreement.payments.filter(number=sheet.inputs["number"]).values_list("paid_on", flat=True).first()
    yield Fact(Text("Date of payment"), sheet.inputs.get("paid_on"), paid_on and paid_on.isoformat())


def of_statement(agreement: Agreement, sheet: Calculation) -> Iterator[Fact]:
    then, now = sheet.inputs, gathering.for_statement(agreement, sheet.inputs["year"])
    yield Fact(Text("Sheet of the payout agreement"), then.get("agreed_by"), now.get("agreed_by"))
    yield Fact(Text("Paid so far"), Decimal(then["paid_before"]), Decimal(now["paid_before"]))
    # Entries never change and are only added, so their count tells all.
    yield Fact(Text("Operations of the year"), len(then["entries"]), len(now["entries"]))


def rates_of_agreement(agreement: Agreement, sheet: Calculation) -> Iterator[Fact]:
    if "series" in sheet.inputs and agreement.series:
        yield from _rates_of_schedule(terms_of(sheet.inputs), series_of(sheet.inputs), agreement.series)


def rates_of_payment(agreement: Agreement, sheet: Calculation) -> Iterator[Fact]:
    """Its own period's, and through the index that it starts from, all the earlier ones."""
    inputs, payments = sheet.inputs, current_schedule(agreement)
    if period := terms_of(inputs).rate_period(inputs["number"]):
        yield from _rates(series_of(inputs), agreement.agreed_series.for_rules(), *period)
        index = payments[inputs["number"] - 1].carried_in if payments else None
        yield Fact(Text("The index before this payment"), Decimal(inputs["previous_index"]), index, RATE_CORRECTED)


def of_typed(sheet: Calculation) -> Iterator[Fact]:
    """A lump sum rests on no stored rate, and nor does a request that brought its own."""
    if code := sheet.inputs.get("series"):
        then = as_calculated(sheet)
        reader = Reader({name: value for name, value in sheet.inputs.items() if name not in ("kind", "payout")})
        terms = read_annuity(reader, lambda basis: {code: then}).terms
        yield from _rates_of_schedule(terms, then, RateSeries.objects.filter(code=code).first())


def _rates_of_schedule(terms: Terms, then: Series, stored: RateSeries | None) -> Iterator[Fact]:
    if (first := terms.rates_from) and (last := terms.rates_through(terms.count)):
        now = stored.for_rules() if stored else Series("", (), then.known_through)
        yield from _rates(then, now, first, last)
        if max(now.known_through, first - ONE_DAY) < min(then.known_through, last):
            yield Fact(Text("Rates known through"), then.known_through, now.known_through, NO_LONGER_KNOWN)


def _rates(then: Series, now: Series, first: date, last: date) -> Iterator[Fact]:
    for day, was, percent in corrections_between(then, now, first, last):
        yield Fact(Text("Rate on {day}, %", day=day), was, percent, RATE_CORRECTED)
