"""The worksheets of an endorsement and of a termination. Their letters and tables are what the client gets."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal

from calculations.rules.currencies import CURRENCIES
from calculations.rules.dates import ONE_DAY
from calculations.rules.exact import plain
from calculations.rules.text import Formula, Joined, Shown, Text
from calculations.rules.worksheet import Column, Given, Headline, Outcome, Row, Step, Table, Worksheet, half_up_to
from tariffs.rules.cover import endorsement as endorsing
from tariffs.rules.cover import letters
from tariffs.rules.cover import termination as terminating
from tariffs.rules.cover.endorsement import DAYS_IN_A_YEAR, Endorsement
from tariffs.rules.cover.history import LineKey
from tariffs.rules.cover.pricing import Priced, Slice
from tariffs.rules.cover.promises import unchecked_choices
from tariffs.rules.cover.request import NOT_STORED, Subject
from tariffs.rules.cover.termination import REASONS, Reason, Termination
from tariffs.rules.cover.wording import cover_rows, cover_table, in_money, line_name, padded, span, with_currency
from tariffs.rules.quotes.term import Term

_READING = Text("a reading")
_ARTICLE_958 = Text("Civil Code, article 958")
_BY_DAYS = Text("Following common practice, each cover is priced for its whole period and charged by its days.")
_EXTENSION = Text(
    "An extension costs the premium to the new last day less the premium to the old one. The past is not priced again."
)
_EVENLY = Text("Following the Civil Code and common practice, premium is earned evenly over the days of each cover.")
_KEPT: dict[Reason, Text] = {
    Reason.RISK_CEASED: Text("earned premium"),
    Reason.COOLING_OFF: Text("earned premium"),
    Reason.AGREEMENT: Text("earned premium + expenses + payouts kept"),
    Reason.REFUSAL: Text("what was paid, but at least the earned premium and at most the premium"),
}


def endorsement_outcome(endorsement: Endorsement, inputs: Mapping[str, object]) -> Outcome:
    subject, after, charge = endorsement.subject, endorsement.after, endorsement.charge
    currency, effective = after.currency, endorsement.effective
    label = Text("Premium to return") if charge < 0 else Text("Additional premium")
    comparison = Text("At the annual rate by days: {amount}", amount=in_money(endorsement.plain_charge, currency))
    covers = [
        (Term(max(each.term.start, effective), each.term.end), each.cover)
        for each in after.slices
        if each.term.end >= effective
    ]
    worksheet = Worksheet(
        subject=Text("{contract}: a change from {day}", contract=_contract(subject), day=effective),
        rules=_rules(subject),
        headline=Headline(label, abs(charge), currency, comparison),
        givens=[*_givens(subject, endorsement.before), *_change_givens(endorsement)],
        steps=[*_premium_steps(subject, after), *_charge_steps(endorsement)],
        tables=[
            cover_table(Text("Cover from {day}", day=effective), currency, cover_rows(subject.names, currency, covers)),
            _charge_table(endorsement),
        ],
        warnings=list(endorsing.warnings(endorsement)),
        readings=[_BY_DAYS, *[_EXTENSION] * (after.slices[-1].period != after.slices[0].period)],
        letter=list(letters.of_endorsement(endorsement)),
    )
    figures = {
        "end": after.term.end.isoformat(),
        "premium": plain(after.premium),
        "change": plain(charge),
        "plain_change": plain(endorsement.plain_charge),
        "lines": [{"risk": key.risk, "premium": plain(premium)} for key, premium in after.premiums.items()],
        "currency": currency,
    }
    return Outcome(dict(inputs), figures, worksheet, subject.reference, tuple(endorsing.unfinished(endorsement)))


def termination_outcome(termination: Termination, inputs: Mapping[str, object]) -> Outcome:
    subject, priced, currency = termination.subject, termination.priced, termination.priced.currency
    headline = Headline(Text("Premium to refund"), termination.refund, currency)
    if termination.owed:
        headline = Headline(Text("Premium still owed"), termination.owed, currency)
    givens = [
        *_givens(subject, priced),
        Given(Text("First day without cover"), termination.day),
        Given(Text("Ground for termination"), REASONS[termination.reason]),
        Given(Text("Premium paid"), termination.paid, currency),
    ]
    reference = subject.reference
    if period := termination.cooling_off:
        givens.append(Given(Text("Cooling-off period"), span(period)))
        reference["cooling_off_until"] = period.end.isoformat()
    steps = list(_settlement_steps(termination))
    worksheet = Worksheet(
        subject=Text("{contract}: no cover from {day}", contract=_contract(subject), day=termination.day),
        rules=_rules(subject),
        headline=headline,
        givens=givens,
        steps=[*_premium_steps(subject, priced, termination.day), *steps],
        tables=[
            Table(
                Text("Settlement of the premium"),
                (Column(Text("Item"), numeric=False), Column(with_currency(Text("Amount"), currency))),
                [Row((step.label, step.value)) for step in steps if step.key != "by_scale"],
            )
        ],
        warnings=list(terminating.warnings(termination)),
        readings=[_EVENLY],
        letter=list(letters.of_termination(termination)),
    )
    names = ("premium", "earned", "kept", "refund", "owed")
    figures = {name: plain(getattr(termination, name)) for name in names} | {"currency": currency}
    return Outcome(dict(inputs), figures, worksheet, reference, () if subject.stored else (NOT_STORED,))


def _contract(subject: Subject) -> Shown:
    return Text("Contract {number}", number=subject.stored["number"]) if subject.stored else subject.names.name


def _rules(subject: Subject) -> Shown:
    if (book := subject.book) is None:
        return subject.names.name
    return Text(
        "Tariff book “{book}”, version {version}, in force from {day}",
        book=book.name,
        version=book.version,
        day=book.starts_on,
    )


def _givens(subject: Subject, priced: Priced) -> Iterator[Given]:
    if subject.stored and subject.stored["insured_object"]:
        yield Given(Text("Insured object"), subject.stored["insured_object"])
    yield Given(Text("Term of cover"), span(priced.term))


def _change_givens(endorsement: Endorsement) -> Iterator[Given]:
    change, book = endorsement.change, endorsement.subject.names
    yield Given(Text("First day of the new cover"), endorsement.effective)
    if "end" in change:
        yield Given(Text("New last day of cover"), date.fromisoformat(change["end"]))
    own = [factor for line in change.get("lines", ()) for factor in line.get("factors", ())]
    for choice in unchecked_choices(book, [*change.get("factors", ()), *own]):
        corridor = choice.band.corridor
        parts: list[Shown] = [choice.value] if choice.amount is None or not choice.factor.is_banded else [choice.amount]
        if not corridor.is_fixed:
            parts.append(Text("chosen in the range {range}", range=corridor.text()))
        if choice.reason:
            parts.append(Text("Reason: {reason}", reason=choice.reason))
        yield Given(choice.factor.name, Joined("; ", tuple(parts)))
    for code in change.get("drop_factors", ()):
        yield Given(book.factors[code].name, Text("no longer applies"))


def _slice_step(each: Slice, key: LineKey, currency: str) -> Step:
    piece = each.pieces[key]
    amount: Shown = CURRENCIES[currency].shown(piece.for_period)
    formula, note = Text("premium for the period × days / the period's days"), Joined("", ())
    if rating := piece.rating:
        amount = rating.premium
        if each.period.start > (each.quote.term.start if each.quote else each.period.start):
            amount = Formula("({whole} − {earlier})", whole=rating.premium, earlier=rating.earlier_premium)
            formula = Text("(premium to the period's end − premium to its start) × days / the period's days")
        if rating.level != 1:
            amount = Formula("{amount} × {level}", amount=amount, level=rating.level)
        notes: list[Shown] = [
            Text(
                "Sum {sum} × base rate {base}% × term factor {term} × other factors {factors}",
                sum=padded(piece.cover.sum_insured * piece.cover.count, currency),
                base=rating.base_rate,
                term=rating.term_factor,
                factors=rating.factors,
            )
        ]
        if rating.level != 1:
            notes.append(Text("The imported line keeps its price level, {level} of the book's", level=rating.level))
        note = Joined(". ", tuple(notes))
    numbers = Formula("{amount} × {days} / {period}", amount=amount, days=each.term.days, period=each.period.days)
    name = f"slices.{each.term.start.isoformat()}"
    return Step(name, span(each.term), each.stretch(key).amount, formula, numbers, currency, source=_READING, note=note)


def _premium_steps(subject: Subject, priced: Priced, earned_before: date | None = None) -> Iterator[Step]:
    currency, rounding = priced.currency, half_up_to(CURRENCIES[priced.currency].places)
    shown = CURRENCIES[currency].shown
    earned = priced.earned_by_line(earned_before) if earned_before else {}
    for index, (key, stretches) in enumerate(priced.stretches.items()):
        steps = [_slice_step(each, key, currency) for each in priced.slices if key in each.pieces]
        amounts = Joined(" + ", tuple(shown(each.amount) for each in stretches))
        total = Text("sum of the amounts above")
        steps.append(
            Step("premium", Text("Premium"), priced.premiums[key], total, amounts, currency, rounding, _READING)
        )
        if earned_before:
            parts = tuple(
                Formula(
                    "{amount} × {passed} / {days}",
                    amount=shown(each.amount),
                    passed=min((earned_before - each.first_day).days, each.days),
                    days=each.days,
                )
                for each in stretches
                if each.first_day < earned_before
            )
            formula = Text("each amount × its days up to {day} / all its days", day=earned_before - ONE_DAY)
            label, numbers = Text("Earned premium"), Joined(" + ", parts)
            steps.append(Step("earned", label, earned[key], formula, numbers, currency, rounding, _READING))
        section = Formula("{number}. {risk}", number=index + 1, risk=line_name(subject.names, key))
        yield from (replace(step, key=f"lines.{index}.{step.key}", section=section) for step in steps)


def _total(key: str, label: Shown, value: Decimal, currency: str, formula: Shown = "", numbers: Shown = "") -> Step:
    return Step(key, label, value, formula, numbers, currency, source=_READING, section=Text("Total"))


def _charge_steps(endorsement: Endorsement) -> Iterator[Step]:
    before, after, currency = endorsement.before, endorsement.after, endorsement.after.currency
    of_lines = Text("sum of the lines' premiums")
    for key, label, priced in (
        ("premium", Text("Premium with the change"), after),
        ("premium_before", Text("Premium without the change"), before),
    ):
        yield _total(key, label, priced.premium, currency, of_lines, Joined(" + ", tuple(priced.premiums.values())))
    difference = Formula("{after} − {before}", after=after.premium, before=before.premium)
    formula = Text("premium with the change − premium without it")
    yield _total("change", Text("Change of premium"), endorsement.charge, currency, formula, difference)
    yield _total(
        "plain_change",
        Text("For comparison: at the annual rate by days"),
        endorsement.plain_charge,
        currency,
        Text("change of the annual premium × days / {year}", year=DAYS_IN_A_YEAR),
    )


def _charge_table(endorsement: Endorsement) -> Table:
    before, after, nothing = endorsement.before, endorsement.after, endorsement.after.money(0)
    rows = [
        Row(
            (
                line_name(endorsement.subject.names, key),
                before.premiums.get(key, nothing),
                after.premiums.get(key, nothing),
                endorsement.charge_on(key),
            )
        )
        for key in before.premiums | after.premiums
    ]
    headings = (Text("Without the change"), Text("With the change"), Text("Difference"))
    return Table(
        with_currency(Text("Premium"), after.currency),
        (Column(Text("Risk"), numeric=False), *map(Column, headings)),
        [*rows, Row((Text("Total"), before.premium, after.premium, endorsement.charge), total=True)],
    )


def _settlement_steps(termination: Termination) -> Iterator[Step]:
    priced, currency = termination.priced, termination.priced.currency
    premium, earned, kept, paid = termination.premium, termination.earned, termination.kept, termination.paid

    def added(amounts: Mapping[LineKey, Decimal]) -> Joined:
        return Joined(" + ", tuple(amounts.values()))

    def less(first: Decimal, second: Decimal) -> Formula:
        return Formula("{first} − {second}", first=first, second=second)

    of_lines = Text("sum over the lines")
    yield _total("premium", Text("Contract premium"), premium, currency, of_lines, added(priced.premiums))
    yield _total(
        "earned", Text("Earned premium"), earned, currency, of_lines, added(priced.earned_by_line(termination.day))
    )
    if termination.expenses_percent:
        percent = termination.expenses_percent
        step = _total(
            "expenses",
            Text("Expenses: {percent}% of the unearned premium", percent=percent),
            termination.expenses,
            currency,
            Text("(premium − earned premium) × percentage / 100"),
            Formula("({unearned}) × {percent} / 100", unearned=less(premium, earned), percent=percent),
        )
        yield replace(step, rounding=half_up_to(CURRENCIES[currency].places))
    if termination.payouts:
        formula = Text("payouts of {made}, but at most what would be refunded", made=termination.payouts)
        yield _total("payouts", Text("Payouts kept from the refund"), termination.payouts_kept, currency, formula)
    parts = Joined(" + ", (earned, termination.expenses, termination.payouts_kept))
    numbers = parts if termination.reason is Reason.AGREEMENT else ""
    step = _total("kept", Text("The insurer keeps"), kept, currency, _KEPT[termination.reason], numbers)
    is_cooling_off = termination.reason is Reason.COOLING_OFF
    yield replace(step, source=Text("Bank of Russia directive 3854-U") if is_cooling_off else _ARTICLE_958)
    yield replace(_total("paid", Text("Premium paid"), paid, currency), source="")
    if termination.owed:
        yield _total(
            "owed", Text("Premium still owed"), termination.owed, currency, Text("kept − paid"), less(kept, paid)
        )
    else:
        label = Text("Premium to refund")
        yield _total("refund", label, termination.refund, currency, Text("paid − kept"), less(paid, kept))
    if (by_scale := terminating.by_short_term_scale(termination)) is not None:
        label, formula = Text("For comparison: by the short-term scale"), Text("annual premium × the scale's factor")
        yield _total("by_scale", label, by_scale, currency, formula)
