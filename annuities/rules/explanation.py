"""The worksheet of a lump sum or an annuity."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import TypedDict

from annuities.rules.request import (
    ANNUITY,
    BASES,
    DEFAULT_CURRENCY,
    LUMP_SUM,
    TIMINGS,
    AnnuityRequest,
    FindSeries,
    describe_option,
    read_annuity,
    read_sum,
)
from annuities.rules.schedule import Basis, Indexation, Payment, Terms, Timing, remainder, schedule, total
from annuities.rules.series import Rate
from calculations.rules.exact import plain, round_half_up
from calculations.rules.request import Fault, Reader, Refusal
from calculations.rules.text import Formula, Joined, Plural, Shown, Text
from calculations.rules.worksheet import (
    PERCENT,
    Column,
    Given,
    Headline,
    Outcome,
    Row,
    Step,
    Table,
    Worksheet,
    half_up_to,
)

METHOD_VERSION = 1
RULES = Text("Annex 6 to insurance rules 4")
LIMIT_LABEL = Text("Limit of liability")
REMAINDER_LABEL = Text("Remainder, taken at once")
# Beyond this, a total is a mistyped rate and no longer has a name in words.
LARGEST_TOTAL = 10**30


class PaymentFigures(TypedDict):
    number: int
    date: str
    average_rate: str | None
    index: str
    amount: str
    forecast: bool


class Figures(TypedDict, total=False):
    """A payout's result as it is stored. A lump sum has no payments, and a remainder's own sheet little else."""

    lump_sum: str
    base_payment: str
    payments: list[PaymentFigures]
    total: str
    currency: str
    remainder: str


def calculate_payout(reader: Reader, find_series: FindSeries) -> Outcome:
    if reader.choice("payout", (ANNUITY, LUMP_SUM), default=ANNUITY) == LUMP_SUM:
        return _lump_sum(reader)
    return _annuity(read_annuity(reader, find_series), reader.canonical)


def _lump_sum_step(amount: Decimal, currency: str) -> Step:
    return Step("lump_sum", Text("Lump sum"), amount, "S", amount, currency, source="§ I")


def _lump_sum(reader: Reader) -> Outcome:
    amount, currency = read_sum(reader)
    reader.finish()
    worksheet = Worksheet(
        subject=Text("Lump sum"),
        rules=RULES,
        headline=Headline(Text("Lump sum"), amount, currency),
        givens=[Given(LIMIT_LABEL, amount, currency, "S")],
        steps=[_lump_sum_step(amount, currency)],
    )
    figures = {"lump_sum": plain(amount), "total": plain(amount), "currency": currency}
    return Outcome(reader.canonical, figures, worksheet, {"method": METHOD_VERSION})


def _annuity(request: AnnuityRequest, inputs: Mapping[str, object]) -> Outcome:
    terms, series = request.terms, request.series
    payments = schedule(terms, series)
    all_payments = total(terms, payments)
    if all_payments >= LARGEST_TOTAL:
        raise Refusal([Fault("rates", Text("at these rates the payments grow beyond any real amount"))])

    steps = _steps(terms, payments, all_payments)
    headline = Headline(
        Text("Total of the annuity's payments"), all_payments, terms.currency, _summary(terms, payments)
    )
    figures: Figures = {
        "lump_sum": plain(terms.sum),
        "base_payment": plain(terms.base_payment),
        "payments": [_payment_figures(payment) for payment in payments],
        "total": plain(all_payments),
        "currency": terms.currency,
    }
    if request.paid is not None:
        last_amount = payments[request.paid - 1].amount if request.paid else None
        left = remainder(terms, request.paid, last_amount)
        steps.append(replace(remainder_step(terms, request.paid, last_amount, left), section=Text("Total")))
        figures["remainder"] = plain(left)
        made = Text("Payments made: {paid} of {count}.", paid=request.paid, count=terms.count)
        headline = Headline(REMAINDER_LABEL, left, terms.currency, made)

    rates_used = _rates_used(payments)
    worksheet = Worksheet(
        subject=Text(
            "From {start}, {option}", start=terms.start, option=describe_option(terms.years, terms.payments_per_year)
        ),
        rules=RULES,
        headline=headline,
        givens=annuity_givens(request),
        steps=steps,
        tables=[schedule_table(terms, payments)],
        warnings=[*forecast_warnings(request, payments), *currency_warnings(terms)],
        readings=list(annuity_readings(request)),
    )
    reference = {
        "method": METHOD_VERSION,
        "rates": [{"from": rate.starts_on.isoformat(), "percent": plain(rate.percent)} for rate in rates_used],
        "known_through": series.known_through.isoformat(),
    }
    return Outcome(inputs, dict(figures), worksheet, reference)


def _rates_used(payments: list[Payment]) -> list[Rate]:
    indexations = [payment.indexation for payment in payments if payment.indexation]
    return sorted({stretch.rate for indexation in indexations for stretch in indexation.stretches})


def _payment_figures(payment: Payment) -> PaymentFigures:
    return {
        "number": payment.number,
        "date": payment.due_on.isoformat(),
        "average_rate": plain(payment.indexation.mean_percent) if payment.indexation else None,
        "index": plain(payment.index),
        "amount": plain(payment.amount),
        "forecast": payment.forecast,
    }


def _summary(terms: Terms, payments: list[Payment]) -> Shown:
    first = Plural(
        "{count} payment: {amount} {currency} on {day}.",
        "{count} payments. The first is {amount} {currency} on {day}.",
        terms.count,
        amount=payments[0].amount,
        currency=terms.currency,
        day=payments[0].due_on,
    )
    return Joined(" ", (first, Text("The total includes a forecast."))) if payments[-1].forecast else first


def annuity_givens(request: AnnuityRequest) -> list[Given]:
    terms = request.terms
    givens = [
        Given(LIMIT_LABEL, terms.sum, terms.currency, "S"),
        Given(Text("Start of the annuity"), terms.start),
        Given(Text("Term, years"), terms.years, symbol="n"),
        Given(Text("Payments a year"), terms.payments_per_year, symbol="p"),
        Given(Text("Share of the rate"), terms.share, symbol="d"),
        Given(Text("First payment"), TIMINGS[terms.timing]),
        Given(Text("Basis of the yield"), BASES[terms.basis]),
        Given(Text("Series of rates"), request.series.name),
        Given(Text("Rates known through"), request.series.known_through),
    ]
    return givens if request.paid is None else [*givens, Given(Text("Payments made"), request.paid)]


def base_steps(terms: Terms) -> list[Step]:
    return [
        Step(
            "instalment_factor",
            Text("Instalment factor"),
            terms.count,
            "Kf = n × p",
            Formula("{n} × {p}", n=terms.years, p=terms.payments_per_year),
            source="§ II.3",
        ),
        Step(
            "base_payment",
            Text("Base payment"),
            terms.base_payment,
            "S / Kf",
            Formula("{sum} / {count}", sum=terms.sum, count=terms.count),
            terms.currency,
            source="§ II.2",
        ),
    ]


def _steps(terms: Terms, payments: list[Payment], all_payments: Decimal) -> list[Step]:
    # Two payments in full show how the index carries on; the schedule has the same figures for all the rest.
    worked = [
        step
        for previous_index, payment in zip((Fraction(1), payments[0].index), payments, strict=False)
        for step in payment_steps(terms, payment, previous_index)
    ]
    closing = Step(
        "total",
        Text("Total of the annuity's payments"),
        all_payments,
        Text("sum of the schedule"),
        unit=terms.currency,
        source="§ II.1",
        section=Text("Total"),
    )
    return [_lump_sum_step(terms.sum, terms.currency), *base_steps(terms), *worked, closing]


def _rate_days(indexation: Indexation) -> Joined:
    products = (
        Formula("{rate}\u00a0×\u00a0{days}", rate=stretch.rate.percent, days=stretch.days)
        for stretch in indexation.stretches
    )
    return Joined(" + ", tuple(products))


def payment_steps(terms: Terms, payment: Payment, previous_index: Fraction) -> list[Step]:
    steps = []
    if indexation := payment.indexation:
        days = sum(stretch.days for stretch in indexation.stretches)
        steps = [
            Step(
                "average_rate",
                Text("Mean rate, {first} – {last}", first=indexation.first, last=indexation.last),
                indexation.mean_percent,
                Text("REF = Σ rate × days in force / days in the period"),
                Formula("({products}) / {days}", products=_rate_days(indexation), days=days),
                PERCENT,
                source="§ II.5",
            ),
            Step(
                "yield",
                Text("Yield"),
                indexation.yield_percent,
                "Y = d × REF",
                Formula("{share} × {mean}", share=terms.share, mean=indexation.mean_percent),
                PERCENT,
                source="§ II.5",
            ),
            Step(
                "index",
                Text("Index"),
                payment.index,
                Text("K = previous K × (1 + Y / 100)^(m / 12)"),
                Formula(
                    "{previous} × (1 + {y} / 100)^({months} / 12)",
                    previous=previous_index,
                    y=indexation.yield_percent,
                    months=terms.months_apart,
                ),
                source="§ II.4",
            ),
        ]
    steps.append(
        Step(
            "amount",
            Text("Payment"),
            payment.amount,
            "S × K / Kf",
            Formula("{sum} × {index} / {count}", sum=terms.sum, index=payment.index, count=terms.count),
            terms.currency,
            half_up_to(terms.places),
            "§ II.1",
            Text("forecast") if payment.forecast else "",
        )
    )
    section = Text("Payment {number}, due on {day}", number=payment.number, day=payment.due_on)
    return [replace(step, key=f"payments.{payment.number - 1}.{step.key}", section=section) for step in steps]


def remainder_step(terms: Terms, paid: int, last_amount: Decimal | None, left: Decimal) -> Step:
    formula: Shown = "S"
    numbers: Shown = terms.sum
    if last_amount is not None:
        formula = Text("last payment made × payments left")
        numbers = Formula("{amount} × ({count} − {paid})", amount=last_amount, count=terms.count, paid=paid)
    return Step("remainder", REMAINDER_LABEL, left, formula, numbers, terms.currency, source="§ III")


def schedule_table(terms: Terms, payments: list[Payment]) -> Table:
    def row(payment: Payment) -> Row:
        rates: tuple[Shown, ...] = ("—", "—", "—")
        if indexation := payment.indexation:
            period = Formula("{first}–{last}", first=indexation.first, last=indexation.last)
            rates = (period, _rate_days(indexation), round_half_up(indexation.mean_percent, 6))
        cells = (payment.number, payment.due_on, *rates, round_half_up(payment.index, 8), payment.amount)
        return Row(cells, payment.forecast)

    columns = (
        Column(Text("No.")),
        Column(Text("Date"), numeric=False),
        Column(Text("Period of rates"), numeric=False),
        Column(Text("Rate × days"), numeric=False),
        Column("REF, %"),
        Column(Text("Index K")),
        Column(Text("Payment, {currency}", currency=terms.currency)),
    )
    return Table(Text("Schedule of payments"), columns, [row(payment) for payment in payments])


def forecast_warnings(request: AnnuityRequest, payments: list[Payment]) -> Iterator[Shown]:
    known_through, rates_used = request.series.known_through, _rates_used(payments)
    if first := next((payment for payment in payments if payment.forecast), None):
        yield Text(
            "Payments from no. {number} on are a forecast: rates are known through {day}, "
            "and later days take the last rate, {rate}%.",
            number=first.number,
            day=known_through,
            rate=rates_used[-1].percent,
        )
    if rates_used and rates_used[-1].starts_on > known_through:
        yield Text("Rates dated after {day} count from their own dates, as part of the forecast.", day=known_through)


def currency_warnings(terms: Terms) -> Iterator[Text]:
    if terms.basis is Basis.REFINANCING and terms.currency != DEFAULT_CURRENCY:
        yield Text(
            "This annuity is in {currency}, but follows the refinancing rate, which is a rate for Belarusian roubles. "
            "Check whether it should follow the deposit rate.",
            currency=terms.currency,
        )


def annuity_readings(request: AnnuityRequest) -> Iterator[Text]:
    terms = request.terms
    yield Text("Only payments are rounded, half up, and the last one is not adjusted.")
    yield Text("The term is 1 to 50 whole years, and the share d is from 0 to 1.")
    if terms.payments_per_year > 1:
        yield Text("A period of m months takes the yearly yield to the power m / 12.")
    if terms.timing is Timing.ARREARS:
        yield Text("The first payment falls at the end of the first period and is indexed over it.")
    else:
        yield Text("The first payment falls on the start date and is not indexed.")
    if terms.start.day != 1 and terms.payments_per_year > 1:
        yield Text("Periods are counted from the start date, not by calendar months.")
    if request.paid == 0:
        yield Text("Before any payment, the remainder is the whole limit of liability.")
