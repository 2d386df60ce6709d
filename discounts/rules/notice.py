"""The letter that tells an employer what was decided. The worksheet follows it as an annex."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from calculations.rules.exact import from_units
from calculations.rules.text import Joined, Name, Shown, Text
from calculations.rules.worksheet import Outcome
from discounts.rules.assessment import Facts, YearRules, window
from discounts.rules.decision import Verdict
from discounts.rules.explanation import RATE_PLACES
from discounts.rules.pinned import DecisionInputs, PinnedWording


def post_of(wording: PinnedWording, user_id: int) -> Name:
    return Name(**wording["posts"].get(str(user_id), wording["post"]))


def decision_letter(inputs: DecisionInputs, outcome: Outcome) -> list[Shown]:
    facts, rules, figures = Facts.unpin(inputs["facts"]), YearRules.unpin(inputs["rules"]), outcome.figures
    year = str(rules.year)
    rate = Text(
        "Your rate for {year} is {rate}%. Apply it to the contributions from 1 January to 31 December. "
        "The rate of your risk class, {risk_class}, is {class_rate}%.",
        year=year,
        rate=Decimal(figures["rate"]),
        risk_class=facts.risk_class or "—",
        class_rate=from_units(rules.class_rates[facts.risk_class or 0], RATE_PLACES),
    )
    why = _why(outcome, rules, about_discount=figures["outcome"] != Verdict.SURCHARGE)
    if application := inputs.get("application"):
        why.insert(0, Text("Your application of {day} is granted.", day=date.fromisoformat(application["filed_on"])))
    return [
        _decided(Verdict(figures["outcome"]), figures["percent"], year),
        rate,
        Joined(" ", tuple(why)),
        *_closing(inputs, rules),
    ]


def refusal_letter(inputs: DecisionInputs, outcome: Outcome, lacking: Sequence[Shown]) -> list[Shown]:
    """`lacking` is a sentence for each condition that the application did not meet."""
    rules = YearRules.unpin(inputs["rules"])
    refused = Text(
        "Your application of {day} for a discount on the rate of compulsory insurance against accidents at work and "
        "occupational diseases for {year} is refused.",
        day=date.fromisoformat(inputs["application"]["filed_on"]),
        year=str(rules.year),
    )
    reasons = [Joined(" ", tuple(lacking))] if lacking else []
    if outcome.figures["outcome"] in (Verdict.NONE, Verdict.SURCHARGE):
        why = _why(outcome, rules, about_discount=True)
        reasons.append(Joined(" ", (Text("Your figures give no right to a discount."), *why)))
    return [refused, *reasons, *_closing(inputs, rules)]


def _why(outcome: Outcome, rules: YearRules, *, about_discount: bool) -> list[Shown]:
    if "a" not in outcome.figures:
        return [outcome.figures["reason"]]
    years = window(rules.year)
    compared = Text(
        "Three of your indicators for {first}–{last} were compared with your industry's: benefits per rouble of "
        "contributions (a), insured cases per thousand employees (b) and days of incapacity per accident (c).",
        first=str(years[0]),
        last=str(years[-1]),
    )
    rule = [Text("A discount needs all three to be lower.")] if about_discount else []
    return [compared, *rule, outcome.figures["reason"]]


def _decided(verdict: Verdict, percent: int, year: str) -> Text:
    if verdict is Verdict.SURCHARGE:
        return Text(
            "From 1 January {year}, a surcharge of {percent}% is set on your rate of compulsory insurance against "
            "accidents at work and occupational diseases.",
            year=year,
            percent=percent,
        )
    if verdict is Verdict.DISCOUNT:
        return Text(
            "From 1 January {year}, a discount of {percent}% is set on your rate of compulsory insurance against "
            "accidents at work and occupational diseases.",
            year=year,
            percent=percent,
        )
    return Text(
        "From 1 January {year}, neither a discount nor a surcharge applies to your rate of compulsory insurance "
        "against accidents at work and occupational diseases.",
        year=year,
    )


def _closing(inputs: DecisionInputs, rules: YearRules) -> Iterator[Shown]:
    if excluded := inputs.get("excluded"):
        numbers = ", ".join(each["case_number"] for each in excluded)
        yield Text("Left out of the calculation, with their payments: insured cases {numbers}.", numbers=numbers)
    if replaced := inputs.get("replaces"):
        yield Text("This decision replaces decision no. {number}, which no longer applies.", number=replaced)
    method = Text("Method of calculation: {citation}.", citation=rules.edition.citation)
    yield Joined(" ", (Name(**inputs["wording"]["ground"]), method))
    yield Name(**inputs["wording"]["contest"])
