"""The payout on a claim: for one unit of one line, on the cover of the day of the loss. Only the payout is rounded."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from calculations.rules.currencies import CURRENCIES
from calculations.rules.exact import Number, plain, round_half_up
from calculations.rules.request import NOT_NEGATIVE, POSITIVE, Bounds, Reader
from calculations.rules.text import Formula, Text
from calculations.rules.worksheet import Given, Headline, Outcome, Step, Worksheet, half_up_to

KIND = "indemnity"
RULES = Text("Civil Code of Russia, articles 947, 949 and 951")
PROPORTIONAL, FIRST_RISK = "proportional", "first_risk"
CONDITIONAL, UNCONDITIONAL = "conditional", "unconditional"
BASES = {PROPORTIONAL: Text("In proportion to the insured value"), FIRST_RISK: Text("At first risk")}
DEDUCTIBLES = {UNCONDITIONAL: Text("Unconditional deductible"), CONDITIONAL: Text("Conditional deductible")}
ORDER = Text(
    "Following common practice, the steps go in this order: what others have paid, the proportion, the deductible, "
    "and then the limits."
)
_ZERO = Fraction(0)


@dataclass(frozen=True)
class Deductible:
    type: str
    amount: Fraction
    #: Of the sum insured, if it was given so.
    percent: Decimal | None


@dataclass(frozen=True)
class Loss:
    currency: str
    amount: Decimal
    sum_insured: Decimal
    insured_value: Decimal | None
    basis: str
    deductible: Deductible | None
    recovered: Decimal | None
    paid_before: Decimal | None
    is_aggregate: bool
    sublimit: Decimal | None

    @property
    def places(self) -> int:
        return CURRENCIES[self.currency].places

    def shown(self, figure: Number) -> Number:
        return CURRENCIES[self.currency].shown(figure)


@dataclass(frozen=True)
class Indemnity:
    payout: Decimal
    limit_left: Decimal
    steps: list[Step]


def read_loss(reader: Reader) -> Loss:
    currency = reader.choice("currency", CURRENCIES, "RUB")
    sum_insured = reader.number("sum_insured", POSITIVE, amount=True)
    loss = Loss(
        currency=currency,
        amount=reader.number("loss", POSITIVE, amount=True),
        sum_insured=sum_insured,
        insured_value=reader.optional_number("insured_value", POSITIVE, amount=True),
        basis=reader.choice("basis", BASES, PROPORTIONAL),
        deductible=read_deductible(reader, sum_insured) if reader.has("deductible") else None,
        recovered=reader.optional_number("recovered", NOT_NEGATIVE, amount=True),
        paid_before=reader.optional_number("paid_before", NOT_NEGATIVE, amount=True),
        is_aggregate=reader.flag("aggregate") if reader.has("aggregate") else True,
        sublimit=reader.optional_number("sublimit", POSITIVE, amount=True),
    )
    if reader.ok("sum_insured", "aggregate") and loss.is_aggregate and (loss.paid_before or 0) > sum_insured:
        reader.refuse("paid_before", Text("earlier payouts cannot exceed an aggregate sum insured"))
    reader.finish()
    return loss


def read_deductible(reader: Reader, sum_insured: Decimal) -> Deductible:
    own = reader.child("deductible")
    kind = own.choice("type", DEDUCTIBLES)
    percent = own.optional_number("percent", Bounds(above=0, below=100))
    amount = own.optional_number("amount", POSITIVE, amount=True)
    if (percent is None) == (amount is None):
        own.refuse("", Text("give the deductible either as a percentage or as an amount"), missing=amount is None)
    elif amount and reader.ok("sum_insured") and amount >= sum_insured:
        own.refuse("amount", Text("the deductible must be below the sum insured"))
    size = Fraction(amount or 0) if percent is None else Fraction(sum_insured) * Fraction(percent) / 100
    return Deductible(kind, size, percent)


def indemnify(loss: Loss) -> Indemnity:
    steps: list[Step] = []

    def step(key: str, label: Text, value: Fraction, numbers: str, source: Text | str = "", **named: Fraction) -> None:
        shown = Formula(numbers, **{name: loss.shown(figure) for name, figure in named.items()})
        steps.append(Step(key, label, loss.shown(value), numbers=shown, unit=loss.currency, source=source))

    due, limit = Fraction(loss.amount), Fraction(loss.sum_insured)
    if loss.insured_value is not None:
        value, article = Fraction(loss.insured_value), Text("Civil Code, article 951")
        step("limit", Text("Limit of cover"), min(limit, value), "min({a}; {b})", article, a=limit, b=value)
        step("counted", Text("Loss within the insured value"), min(due, value), "min({a}; {b})", a=due, b=value)
        limit, due = min(limit, value), min(due, value)
    if loss.recovered:
        gross, others = due, Fraction(loss.recovered)
        due = max(gross - others, _ZERO)
        step("net", Text("Less what others have paid"), due, "max({a} − {b}; 0)", a=gross, b=others)
    if loss.insured_value is not None and loss.basis == PROPORTIONAL:
        whole, article = due, Text("Civil Code, article 949")
        due = whole * limit / value
        step("share", BASES[PROPORTIONAL], due, "{a} × {b} / {c}", article, a=whole, b=limit, c=value)
    if deductible := loss.deductible:
        size, before, claimed = deductible.amount, due, Fraction(loss.amount)
        if deductible.percent is not None:
            numbers = Formula("{a} × {b}\u00a0%", a=loss.shown(loss.sum_insured), b=deductible.percent)
            label = DEDUCTIBLES[deductible.type]
            steps.append(Step("deductible", label, loss.shown(size), numbers=numbers, unit=loss.currency))
        if deductible.type == UNCONDITIONAL:
            due = max(before - size, _ZERO)
            step("deducted", Text("Less the deductible"), due, "max({a} − {b}; 0)", a=before, b=size)
        elif claimed <= size:
            due = _ZERO
            step("deducted", Text("The loss is within the deductible"), due, "{a} ≤ {b}", a=claimed, b=size)
        else:
            label = Text("The loss exceeds the deductible, so nothing is deducted")
            step("deducted", label, due, "{a} > {b}", a=claimed, b=size)
    room = limit
    if loss.is_aggregate and loss.paid_before:
        used = Fraction(loss.paid_before)
        room = max(limit - used, _ZERO)
        step("room", Text("Limit less earlier payouts"), room, "max({a} − {b}; 0)", a=limit, b=used)
    bounds = [due, *([] if loss.sublimit is None else [Fraction(loss.sublimit)]), room]
    payout = round_half_up(min(bounds), loss.places)
    named = {f"x{index}": loss.shown(bound) for index, bound in enumerate(bounds)}
    least = Formula("min(" + "; ".join(f"{{{name}}}" for name in named) + ")", **named)
    rounding = half_up_to(loss.places)
    steps.append(Step("payout", Text("Indemnity"), payout, numbers=least, unit=loss.currency, rounding=rounding))
    left = max(room - Fraction(payout), _ZERO) if loss.is_aggregate else limit
    numbers_left = "{a} − {b}" if loss.is_aggregate else ""
    step("limit_left", Text("Limit left"), left, numbers_left, a=room, b=Fraction(payout))
    return Indemnity(payout, round_half_up(left, loss.places), steps)


def givens_of(loss: Loss) -> Iterator[Given]:
    deductible = loss.deductible
    amounts = (
        (Text("The whole loss"), loss.amount),
        (Text("Sum insured"), loss.sum_insured),
        (Text("Insured value"), loss.insured_value),
        (Text("Received from others"), loss.recovered),
        *([(DEDUCTIBLES[deductible.type], deductible.amount)] if deductible else []),
        (Text("Sublimit"), loss.sublimit),
        (Text("Earlier payouts on other losses"), loss.paid_before),
    )
    yield from (Given(label, loss.shown(amount), loss.currency) for label, amount in amounts if amount)
    if loss.insured_value is not None:
        yield Given(Text("Basis of indemnity"), BASES[loss.basis])
    yield Given(Text("Payouts reduce the sum insured"), bool(loss.is_aggregate))


def warnings_of(loss: Loss) -> Iterator[Text]:
    if loss.insured_value is not None and loss.insured_value < loss.sum_insured:
        yield Text("The sum insured exceeds the insured value, and the excess is not covered.")


def calculate_indemnity(reader: Reader) -> Outcome:
    loss = read_loss(reader)
    found = indemnify(loss)
    worksheet = Worksheet(
        subject=Text("A loss of {amount} {currency}", amount=loss.shown(loss.amount), currency=loss.currency),
        rules=RULES,
        headline=Headline(Text("Indemnity"), found.payout, loss.currency),
        givens=list(givens_of(loss)),
        steps=found.steps,
        warnings=list(warnings_of(loss)),
        readings=[ORDER],
    )
    figures = {"payout": plain(found.payout), "limit_left": plain(found.limit_left)}
    return Outcome(reader.canonical, figures, worksheet, {})
