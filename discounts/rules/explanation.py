"""The worksheet of a discount or surcharge."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from calculations.rules.exact import from_units, plain, round_half_up, shortest_decimal
from calculations.rules.parsing import MOST_PLACES
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Formula, Joined, Shown, Text
from calculations.rules.worksheet import PERCENT, Given, Headline, Outcome, Step, Worksheet, half_up_to
from discounts.rules.advice import advice_for
from discounts.rules.decision import Decision, Ground, Verdict, decide, final_rate, mean_ratio, shortfall
from discounts.rules.editions import Editions
from discounts.rules.reasons import VERDICT_LABELS, comparisons, hundredths, reason_for, three_values
from discounts.rules.request import LABELS, SYMBOLS, DiscountRequest, Ruling

RATE_PLACES = 3
UNDECIDED = Fault("ruling.surcharge_percent", Text("decide the surcharge and give the reason"), missing=True)
NOT_FOR_A_PERSON = Text("the order's formula gives a result here, so a person's decision cannot replace it")


def calculate_discount(request: DiscountRequest, editions: Editions, inputs: Mapping[str, object]) -> Outcome:
    decision = decide(request.figures, request.industry, request.edition)
    verdict, percent = decision.verdict, decision.percent
    reason: Shown = reason_for(decision, request.figures, request.industry)
    steps = [*_indicator_steps(request, decision), _condition_step(request, decision), *_size_steps(request, decision)]

    if request.ruling:
        if verdict is not Verdict.REVIEW:
            raise Refusal([Fault("ruling.surcharge_percent", NOT_FOR_A_PERSON)])
        verdict, percent = request.ruling.verdict, request.ruling.percent
        reason = ruled_reason(reason, request.ruling)
        steps.append(ruling_step(request.ruling))

    figures: dict[str, object] = {
        "edition": request.edition.code,
        **indicator_figures(decision),
        "outcome": verdict.value,
        "reason": reason,
    }
    headline = Headline(VERDICT_LABELS[verdict], remark=reason)
    if percent is not None:
        steps.append(rate_step(request.base_rate, verdict, percent))
        rate = rate_after(request.base_rate, verdict, percent)
        figures |= {"percent": percent, "rate": plain(rate)}
        headline = headline_for(verdict, percent, rate, reason)

    worksheet = Worksheet(
        subject=Text("Tariff for {year}", year=str(request.as_of.year + 1)),
        rules=request.edition.citation,
        headline=headline,
        givens=_givens(request),
        steps=steps,
        warnings=_warnings(request),
        readings=_readings(request, decision),
        internal_notes=_unchecked(request, decision, editions),
    )
    advice = list(advice_for(decision, request.figures, request.industry, request.edition))
    unfinished = (UNDECIDED,) if percent is None else ()
    return Outcome(dict(inputs), figures, worksheet, {"edition": request.edition.pin()}, unfinished, advice)


def indicator_figures(decision: Decision) -> dict[str, str]:
    places = {"a": 2, "b": 2, "c": 2, "q1": 1, "q2": 1}
    return {name: plain(from_units(getattr(decision, name), count)) for name, count in places.items()}


def rate_after(base_rate: Decimal, verdict: Verdict, percent: int) -> Decimal:
    return from_units(final_rate(Fraction(base_rate) * 10**RATE_PLACES, verdict, percent), RATE_PLACES)


def headline_for(verdict: Verdict, percent: int, rate: Decimal, reason: Shown) -> Headline:
    remark = Joined(" ", (Text("The final rate is {rate}%.", rate=rate), reason))
    return Headline(VERDICT_LABELS[verdict], Decimal(percent), PERCENT, remark)


def ruled_reason(reason: Shown, ruling: Ruling) -> Shown:
    return Joined(" ", (reason, Text("Decided by a person: {reason}", reason=ruling.reason)))


def ruling_step(ruling: Ruling) -> Step:
    return Step("percent", Text("Size decided by a person"), ruling.percent, unit=PERCENT, note=ruling.reason)


def rate_step(base_rate: Decimal, verdict: Verdict, percent: int) -> Step:
    sign = "−" if verdict is Verdict.DISCOUNT else "+"
    return Step(
        "rate",
        Text("Final rate"),
        rate_after(base_rate, verdict, percent),
        Text("class rate × (100 {sign} size) / 100", sign=sign),
        Formula("{rate} × (100 {sign} {size}) / 100", rate=base_rate, sign=sign, size=percent),
        PERCENT,
        half_up_to(RATE_PLACES),
        Text("law 179-ФЗ, art. 1"),
        section=Text("Decision"),
    )


def _shown_figures(request: DiscountRequest) -> dict[str, Shown]:
    shown: dict[str, Shown] = {name: getattr(request.figures, name) for name in SYMBOLS}
    for name in ("benefits", "contributions"):
        amount = getattr(request.figures, name)
        kopecks = round_half_up(amount, 2)
        shown[name] = kopecks if kopecks == amount else shortest_decimal(amount, MOST_PLACES)
    return shown


def _givens(request: DiscountRequest) -> list[Given]:
    labels = dict(LABELS)
    if not request.edition.special_assessment:
        labels["workplaces_total"] = Text("Workplaces subject to attestation")
        labels["workplaces_assessed"] = Text("Workplaces attested")
    if request.edition.mean_headcount:
        labels["headcount"] = Text("Headcount, mean of three years")
    year = request.as_of.year
    return [
        Given(Text("Date of the calculation"), request.as_of),
        Given(Text("Years counted"), f"{year - 3}–{year - 1}"),
        *(
            Given(labels[name], value, "RUB" if name in ("benefits", "contributions") else "", SYMBOLS[name])
            for name, value in _shown_figures(request).items()
        ),
        Given(labels["fatal_last_year"], bool(request.figures.fatal_last_year)),
        Given(labels["group_deaths"], request.figures.group_deaths, symbol="G"),
        Given(Text("Industry values"), three_values(request.industry), symbol="A; B; C"),
        Given(Text("Rate of the risk class"), request.base_rate, PERCENT),
    ]


def _indicator_steps(request: DiscountRequest, decision: Decision) -> list[Step]:
    values = {SYMBOLS[name]: value for name, value in _shown_figures(request).items()}

    def step(name: str, label: Text, formula: str, divisor: str, places: int, clause: str) -> Step:
        divisible = bool(values[divisor])
        return Step(
            name,
            label,
            from_units(getattr(decision, name), places),
            f"{name} = {formula.replace('{', '').replace('}', '')}",
            Formula(formula, **values) if divisible else f"{divisor} = 0",
            rounding=half_up_to(places) if divisible else "",
            source=clause,
            section=Text("Indicators"),
        )

    return [
        step("a", Text("Benefits per rouble of contributions"), "{O} / {V}", "V", 2, "§ 2.1, 3"),
        step("b", Text("Insured cases per thousand employees"), "{K} / {N} × 1000", "N", 2, "§ 2.2, 3"),
        step("c", Text("Days of incapacity per non-fatal accident"), "{T} / {S}", "S", 2, "§ 2.3, 3"),
        step("q1", Text("Share of workplaces assessed as safe"), "({q11} − {q13}) / {q12}", "q12", 1, "§ 2.4, 2.5"),
        step("q2", Text("Share of medical examinations passed"), "{q21} / {q22}", "q22", 1, "§ 2.5"),
    ]


def _condition_step(request: DiscountRequest, decision: Decision) -> Step:
    return Step(
        "outcome",
        Text("Comparison with the industry"),
        VERDICT_LABELS[decision.verdict],
        Text("a, b, c against A, B, C"),
        comparisons(decision, request.industry),
        source="§ 4, 10" if decision.ground in (Ground.DEATH, Ground.ALL_BELOW) else "§ 4",
        section=Text("Decision"),
    )


def _mean(request: DiscountRequest, decision: Decision) -> Fraction:
    return Fraction(*mean_ratio(decision.a, decision.b, decision.c, request.industry))


def _size_steps(request: DiscountRequest, decision: Decision) -> list[Step]:
    if decision.size is None or decision.percent is None:
        return []
    mean, size, section = _mean(request, decision), Fraction(*decision.size), Text("Decision")
    ratios = [
        Formula("{own} / {theirs}", own=hundredths(own), theirs=hundredths(theirs))
        for own, theirs in zip(decision[:3], request.industry, strict=True)
    ]
    if decision.ground is Ground.ALL_BELOW:
        clause, cap_clause, formula = "§ 8", "§ 5, 9", "(1 − M) × q1 × q2 × 100"
        q1, q2 = from_units(decision.q1, 1), from_units(decision.q2, 1)
        numbers, note = Formula("(1 − {m}) × {q1} × {q2} × 100", m=mean, q1=q1, q2=q2), None
    else:
        clause, cap_clause, formula = "§ 6", "§ 5, 7", "(M − 1) × (1 − q1) × (1 − q2) × 100"
        q1, q2 = from_units(shortfall(decision.q1), 1), from_units(shortfall(decision.q2), 1)
        excess = Formula("({m} − 1)", m=mean) if mean >= 1 else 0
        numbers = Formula("{excess} × {q1} × {q2} × 100", excess=excess, q1=q1, q2=q2)
        note = Text("A (1 − q) of zero counts as 0.1.") if 10 in (decision.q1, decision.q2) else None
        if (points := request.edition.group_death_points) is not None:
            formula += f" + {points} × G"
            numbers = Formula("{main} + {points} × {g}", main=numbers, points=points, g=request.figures.group_deaths)
    return [
        Step(
            "mean_ratio",
            Text("Mean ratio to the industry"),
            mean,
            "M = (a / A + b / B + c / C) / 3",
            Formula("({ratios}) / 3", ratios=Joined(" + ", tuple(ratios))),
            source=clause,
            section=section,
        ),
        Step("size", Text("Size by the formula"), size, formula, numbers, PERCENT, "", clause, note or "", section),
        Step(
            "percent",
            Text("Size"),
            decision.percent,
            Text("rounded, and at most {cap}", cap=request.edition.cap),
            Formula("min({size}; {cap})", size=round_half_up(size, 0), cap=request.edition.cap),
            PERCENT,
            half_up_to(0),
            cap_clause,
            section=section,
        ),
    ]


def _warnings(request: DiscountRequest) -> list[Shown]:
    figures = request.figures
    if (figures.fatal_last_year or figures.group_deaths) and not figures.cases:
        return [Text("A death is stated, but the number of insured cases is zero.")]
    return []


def _readings(request: DiscountRequest, decision: Decision) -> list[Shown]:
    figures, edition = request.figures, request.edition
    readings: list[Shown] = [Text("Rounding is half up, and the employer's a, b, c are rounded like the industry's.")]
    if not edition.mean_headcount:
        readings.append(Text("N is the sum of the three years' average headcounts, which makes b a yearly rate."))
    if not figures.nonfatal_accidents:
        readings.append(Text("With no non-fatal accidents, c is 0."))
    if not figures.workplaces_total:
        readings.append(Text("With no workplaces reported, q1 is 0."))
    if not figures.exams_due and not edition.full_q2_when_nobody_due:
        readings.append(Text("With nobody due for medical examination, q2 is 0."))
    if decision.ground is Ground.GROUP_DEATH and _mean(request, decision) < 1:
        readings.append(Text("With M below 1, M − 1 counts as zero, so that worse safety never lowers a surcharge."))
    if decision.verdict is Verdict.REVIEW:
        readings.append(Text("Where an industry value of zero leaves the formula undefined, a person decides."))
    return readings


def _unchecked(request: DiscountRequest, decision: Decision, editions: Editions) -> list[Shown]:
    figures, edition = request.figures, request.edition
    notes: list[Shown] = []
    if figures.group_deaths and edition.group_death_points is not None:
        origin = editions.unconfirmed_origin(edition, lambda each: each.group_death_points)
        if origin:
            points = Text("{points} points for each group death", points=edition.group_death_points)
            notes.append(not_checked(points, origin.code))
    if not figures.exams_due and edition.full_q2_when_nobody_due and decision.size is not None:
        origin = editions.unconfirmed_origin(edition, lambda each: each.full_q2_when_nobody_due)
        if origin:
            notes.append(not_checked(Text("q2 = 1 when nobody is due for examination"), origin.code))
    if edition == editions.all[0] and not edition.confirmed and request.as_of.year == edition.starts_on.year:
        notes.append(Text("The start date of the {edition} edition is from a news report.", edition=edition.code))
    return notes


def not_checked(provision: Text, edition_code: str) -> Text:
    return Text(
        "The provision “{provision}” and the date from which it applies have not been checked "
        "against the official text of the {edition} edition.",
        edition=edition_code,
        provision=provision,
    )
