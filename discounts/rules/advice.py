"""What would change an employer's result, and how it stands against its industry."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from calculations.rules.charts import Bar, Bars, Tone
from calculations.rules.text import Shown, Text
from discounts.rules.decision import Decision, Figures, Industry, decide
from discounts.rules.editions import Edition
from discounts.rules.reasons import hundredths, sized_label


def advice_for(decision: Decision, figures: Figures, industry: Industry, edition: Edition) -> Iterator[Shown]:
    for name, own, theirs in zip("abc", decision[:3], industry, strict=True):
        if own >= theirs:
            yield Text(
                "A discount is blocked by {name} = {own}: it must be below {theirs}.",
                name=name,
                own=hundredths(own),
                theirs=hundredths(theirs),
            )
    if figures.fatal_last_year or figures.group_deaths:
        yield Text("A discount is blocked by a death in the previous year.")
    full = figures._replace(workplaces_assessed=figures.workplaces_total, exams_passed=figures.exams_due)
    if full == figures or decision.percent is None:
        return
    best = decide(full, industry, edition)
    if (best.verdict, best.percent) == (decision.verdict, decision.percent):
        yield Text("Assessing all workplaces and examining everybody who is due would not change the result.")
    else:
        yield Text(
            "If the remaining workplaces were assessed as safe and everybody due were examined: {result}.",
            result=sized_label(best.verdict, best.percent),
        )


def comparison_chart(indicators: Sequence[int], industry: Industry) -> Bars:
    """Each pair has its own scale: a is a fraction of one, and c tens of days."""
    labels = (Text("a, benefits to contributions"), Text("b, cases per thousand"), Text("c, days per accident"))
    bars = []
    for label, own, theirs in zip(labels, indicators, industry, strict=True):
        larger = max(own, theirs) or 1
        tone = Tone.FALL if own < theirs else Tone.RISE if own > theirs else Tone.MAIN
        bars.append(Bar(label, Fraction(own, larger), tone, hundredths(own)))
        bars.append(Bar("", Fraction(theirs, larger), Tone.PALE, hundredths(theirs)))
    legend = [(Tone.FALL, Text("lower")), (Tone.RISE, Text("higher")), (Tone.PALE, Text("industry"))]
    return Bars(Text("Against the industry"), bars, legend)
