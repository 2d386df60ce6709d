"""The worksheet of a quote."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TypedDict

from calculations.rules.currencies import CURRENCIES
from calculations.rules.exact import plain
from calculations.rules.request import Fault
from calculations.rules.text import Formula, Joined, Shown, Text
from calculations.rules.worksheet import PERCENT, Given, Headline, Outcome, Step, Worksheet, half_up_to
from tariffs.rules.books.book import TermRule, keys_text, notes_on
from tariffs.rules.quotes.pricing import RATE_PLACES, Price, PricedLine, all_choices, mid_term_warnings, price, warnings
from tariffs.rules.quotes.request import Choice, Line, Quote, currency_corridor_text
from tariffs.rules.quotes.term import scale_step
from tariffs.rules.quotes.terms import terms_text, unstated_deductibles
from tariffs.rules.quotes.waterfall import waterfall
from tariffs.rules.studies.base_rate_explanation import BASE_RATE_READING, base_rate_rounding

CONTRACT_RATE_READING = Text("A contract rate is rounded to six decimal places, and must be above 0 and at most 100.")
PART_MONTH_READING = Text("A part month counts as a whole one.")
BORDER_READING = Text("A key on the border of two bands belongs to the lower band.")


class LineFigures(TypedDict):
    risk: str
    base_rate: str
    rate: str
    premium: str


class QuoteFigures(TypedDict):
    """A quote's stored result. Decimals are text."""

    term_months: int
    term_factor: str
    lines: list[LineFigures]
    premium: str
    currency: str
    book_version: int


def calculate_quote(quote: Quote, inputs: Mapping[str, object]) -> Outcome:
    priced, book = price(quote), quote.book
    steps = [replace(step, section=Text("Whole contract")) for step in _contract_steps(quote, priced)]
    for index, line in enumerate(priced.lines):
        section = Formula("{number}. {risk}", number=index + 1, risk=line.line.risk.name)
        steps += [
            replace(step, key=f"lines.{index}.{step.key}", section=section) for step in _line_steps(quote, priced, line)
        ]
    steps.append(
        Step(
            "premium",
            Text("Contract premium"),
            priced.premium,
            Text("sum of the lines' premiums"),
            Joined(" + ", tuple(line.premium for line in priced.lines)),
            quote.currency,
            source=Text("tariff book"),
            section=Text("Total"),
        )
    )
    worksheet = Worksheet(
        subject=Formula("{book}, {start} – {end}", book=book.name, start=quote.term.start, end=quote.term.end),
        rules=Text(
            "Tariff book “{book}”, version {version}, in force from {day}",
            book=book.name,
            version=book.version,
            day=book.starts_on,
        ),
        headline=Headline(Text("Premium"), priced.premium, quote.currency),
        givens=list(_givens(quote)),
        steps=steps,
        charts=[chart] if (chart := waterfall(quote, priced)) else [],
        warnings=[*warnings(quote, priced), *mid_term_warnings(quote)],
        readings=list(_readings(quote)),
        internal_notes=notes_on([*(line.risk for line in quote.lines), *(each.factor for each in all_choices(quote))]),
    )
    figures: QuoteFigures = {
        "term_months": quote.term.months,
        "term_factor": plain(priced.term_factor),
        "lines": [
            {
                "risk": line.line.risk.code,
                "base_rate": plain(line.line.risk.derivation.base_rate),
                "rate": plain(line.rate),
                "premium": plain(line.premium),
            }
            for line in priced.lines
        ],
        "premium": plain(priced.premium),
        "currency": quote.currency,
        "book_version": book.version,
    }
    reference = {"book": book.code, "version": book.version}
    advice: list[Shown] = [*unstated_deductibles(quote)]
    return Outcome(dict(inputs), dict(figures), worksheet, reference, _missing_reasons(quote), advice)


def _missing_reasons(quote: Quote) -> tuple[Fault, ...]:
    scopes = {"": quote.choices} | {f"lines.{index}.": line.choices for index, line in enumerate(quote.lines)}
    fields = [
        f"{scope}factors.{index}.reason"
        for scope, choices in scopes.items()
        for index, choice in enumerate(choices)
        if not choice.reason and not choice.band.corridor.is_fixed
    ]
    if quote.asks_reasons and quote.currency_factor is not None and not quote.currency_reason:
        fields.append("currency_reason")
    if quote.asks_reasons and quote.has_reduced_load and not quote.load_reason:
        fields.append("load_reason")
    return tuple(Fault(field, Text("say why this value was chosen"), missing=True) for field in fields)


def _reason(reason: str) -> Shown:
    return Text("Reason: {reason}", reason=reason) if reason else ""


def _sum_insured(quote: Quote, line: Line) -> Shown:
    return CURRENCIES[quote.currency].shown(line.sum_insured)


def sum_label(line: Line) -> Text:
    if line.count == 1:
        return Text("Sum insured: {risk}", risk=line.risk.name)
    return Text("Sum insured of one unit: {risk}", risk=line.risk.name)


def _givens(quote: Quote) -> Iterator[Given]:
    if quote.insured_object:
        yield Given(Text("Insured object"), quote.insured_object)
    yield Given(Text("First day of cover"), quote.term.start)
    yield Given(Text("Last day of cover"), quote.term.end)
    yield Given(Text("Currency"), quote.currency)
    if quote.instalments > 1:
        yield Given(Text("Number of instalments"), quote.instalments)
    for line in quote.lines:
        yield Given(sum_label(line), _sum_insured(quote, line), quote.currency)
        if line.count > 1:
            yield Given(Text("Number of units: {risk}", risk=line.risk.name), line.count)


def _contract_steps(quote: Quote, priced: Price) -> list[Step]:
    book, term, source = quote.book, quote.term, Text("tariff book")
    months = Step(
        "term_months",
        Text("Term, months"),
        term.months,
        Text("both dates are covered; a part month counts as a whole one"),
        Formula("{start} – {end}, {days}", start=term.start, end=term.end, days=term.days_text),
        source=source,
    )
    rule: Shown
    numbers: Shown = ""
    if term.is_one_year:
        rule = Text("exactly one year")
    elif step := scale_step(book, term):
        rule = Text("by the scale, months up to {months}", months=step[0])
    else:
        rule, numbers = Text("months / 12"), Formula("{months} / 12", months=term.months)
    factors = [Step("term_factor", Text("Term factor"), priced.term_factor, rule, numbers, source=source)]
    if quote.currency_factor is not None:
        yearly = book.currencies[quote.currency]
        scaled = Formula(
            "1 − (1 − {least}) × {days} / 365 … 1 + ({most} − 1) × {days} / 365",
            least=yearly.least,
            most=yearly.most,
            days=term.days,
        )
        corridor = Text("chosen in the range {range}", range=currency_corridor_text(yearly, term))
        label = Text("Currency factor")
        factors.append(
            Step(
                "currency_factor",
                label,
                quote.currency_factor,
                corridor,
                "" if term.is_one_year else scaled,
                source=source,
                note=_reason(quote.currency_reason),
            )
        )
    if quote.load_percent is not None:
        loads = Formula("(100 − {f}) / (100 − {reduced})", f=book.margins.load_percent, reduced=quote.load_percent)
        factors.append(
            Step(
                "load_factor",
                Text("Load factor"),
                priced.load_factor,
                "(100 − f) / (100 − f′)",
                loads,
                source=source,
                note=_reason(quote.load_reason),
            )
        )
    factors += [_choice_step(choice, quote.currency) for choice in quote.choices]
    product = Step(
        "contract_factor",
        Text("Contract factor"),
        priced.contract_factor,
        Text("product of the factors above"),
        Joined(" × ", tuple(step.value for step in factors)),
        source=source,
    )
    return [months, *factors, product] if len(factors) > 1 else [months, *factors]


def _choice_step(choice: Choice, currency: str) -> Step:
    corridor, factor = choice.band.corridor, choice.factor
    band: Shown = ""
    if choice.key is not None:
        key = Formula("{name}: {key}", name=factor.key_name or Text("key"), key=choice.key)
        size = Text("{percent}% of the sum insured", percent=choice.key) if factor.is_deductible else key
        band = Formula("{size} ({keys})", size=size, keys=keys_text(choice.band.over, choice.band.up_to))
    if terms := terms_text(choice, currency):
        band = Joined("; ", (terms, band)) if band else terms
    return Step(
        f"factors.{factor.code}",
        factor.name,
        choice.value,
        Text("fixed by the book") if corridor.is_fixed else Text("chosen in the range {range}", range=corridor.text()),
        band,
        source=factor.source,
        note=_reason(choice.reason),
    )


def _line_steps(quote: Quote, priced: Price, line: PricedLine) -> list[Step]:
    risk, choices = line.line.risk, line.line.choices
    derivation = risk.derivation
    return [
        Step(
            "base_rate",
            Text("Base rate"),
            derivation.base_rate,
            "(To + Tp) × 100 / (100 − f)",
            Formula(
                "({basic} + {loading}) × 100 / (100 − {load})",
                basic=derivation.basic_net_rate,
                loading=derivation.risk_loading,
                load=risk.margins.load_percent,
            ),
            PERCENT,
            base_rate_rounding(derivation),
            Text("rules, {clause}", clause=risk.clause) if risk.clause else Text("tariff book"),
        ),
        *(_choice_step(choice, quote.currency) for choice in choices),
        Step(
            "rate",
            Text("Contract rate"),
            line.rate,
            Text("base rate × all factors"),
            Joined(" × ", (derivation.base_rate, priced.contract_factor, *(choice.value for choice in choices))),
            PERCENT,
            half_up_to(RATE_PLACES),
            Text("tariff book"),
        ),
        *_premium_steps(quote, line),
    ]


def _premium_steps(quote: Quote, line: PricedLine) -> list[Step]:
    of_unit = Step(
        "premium",
        Text("Premium"),
        line.unit_premium,
        Text("sum insured × rate / 100"),
        Formula("{sum} × {rate} / 100", sum=_sum_insured(quote, line.line), rate=line.rate),
        quote.currency,
        half_up_to(CURRENCIES[quote.currency].places),
        Text("tariff book"),
    )
    if line.line.count == 1:
        return [of_unit]
    return [
        replace(of_unit, key="unit_premium", label=Text("Premium of one unit")),
        replace(
            of_unit,
            value=line.premium,
            formula=Text("premium of one unit × number of units"),
            numbers=Joined(" × ", (line.unit_premium, line.line.count)),
            rounding="",
        ),
    ]


def _readings(quote: Quote) -> Iterator[Shown]:
    yield BASE_RATE_READING
    yield CONTRACT_RATE_READING
    if not quote.term.is_whole_months:
        yield PART_MONTH_READING
    if quote.book.term_rule is TermRule.ONE_YEAR:
        yield Text("This book prices a term of exactly one year, and no other.")
    if any(line.count > 1 for line in quote.lines):
        yield Text("One unit's premium is rounded before it is multiplied. Limits and deductibles apply to each unit.")
    if any(choice.key is not None and choice.key == choice.band.up_to for choice in all_choices(quote)):
        yield BORDER_READING
