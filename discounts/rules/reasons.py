"""Says in words which condition decided."""

from collections.abc import Iterable
from fractions import Fraction

from calculations.rules.exact import Exact, from_units, shortest_decimal
from calculations.rules.parsing import MOST_PLACES
from calculations.rules.text import Formula, Joined, Shown, Text
from discounts.rules.decision import Decision, Figures, Ground, Industry, Verdict

VERDICT_LABELS = {
    Verdict.DISCOUNT: Text("Discount"),
    Verdict.SURCHARGE: Text("Surcharge"),
    Verdict.NONE: Text("No discount or surcharge"),
    Verdict.REVIEW: Text("Needs a person's decision"),
}

_GROUNDS = {
    Ground.ALL_ABOVE: Text("All three indicators are above the industry's."),
    Ground.GROUP_DEATH: Text("A death in a group accident brings a surcharge."),
    Ground.ALL_BELOW: Text("All three indicators are below the industry's, and the previous year had no death."),
    Ground.DEATH: Text(
        "All three indicators are below the industry's, but a death in the previous year bars a discount."
    ),
    Ground.ZERO_INDUSTRY: Text("A surcharge is due, but its formula divides by an industry value of zero."),
}


def hundredths(value: Exact) -> Shown:
    if value == int(value):
        return from_units(int(value), 2)
    return shortest_decimal(Fraction(value, 100), MOST_PLACES)


def three_values(values: Iterable[Exact]) -> Joined:
    """An industry's A, B and C."""
    return Joined("; ", tuple(map(hundredths, values)))


def sized_label(verdict: Verdict, percent: int | None) -> Shown:
    label = VERDICT_LABELS[verdict]
    return Formula("{label} {size}\u00a0%", label=label, size=percent) if percent else label


def comparisons(decision: Decision, industry: Industry) -> Joined:
    return Joined(
        "; ",
        tuple(
            Formula(
                "{own}\u00a0{sign}\u00a0{theirs}",
                own=Formula("{name}\u00a0=\u00a0{value}", name=name, value=hundredths(own)),
                sign="<" if own < theirs else ">" if own > theirs else "=",
                theirs=Formula("{name}\u00a0=\u00a0{value}", name=name.upper(), value=hundredths(theirs)),
            )
            for name, own, theirs in zip("abc", decision[:3], industry, strict=True)
        ),
    )


def reason_for(decision: Decision, figures: Figures, industry: Industry) -> Joined:
    if decision.ground is Ground.MIXED:
        sentences = _why_mixed(decision, figures, industry)
    else:
        sentences = [_GROUNDS[decision.ground]]
    if decision.verdict is Verdict.NONE and decision.size is not None:
        zeros = [name for name in ("q1", "q2") if not getattr(decision, name)]
        if decision.ground is Ground.ALL_BELOW and zeros:
            sentences.append(Text("But the discount is zero, because {names} = 0.", names=" = ".join(zeros)))
        else:
            sentences.append(Text("But the size rounds to zero."))
    return Joined(" ", tuple(sentences))


def _why_mixed(decision: Decision, figures: Figures, industry: Industry) -> list[Text]:
    sentences = [
        Text(
            "The indicators are neither all below nor all above the industry's: {comparisons}.",
            comparisons=comparisons(decision, industry),
        )
    ]
    if figures.cases and not figures.nonfatal_accidents:
        sentences.append(Text("There were only fatal accidents or diseases, so c = 0 and cannot be above C."))
    if zeros := [name.upper() for name, value in zip("abc", industry, strict=True) if not value]:
        sentences.append(Text("No indicator can be below an industry value of zero ({names}).", names=", ".join(zeros)))
    if figures.group_deaths:
        sentences.append(Text("In this edition a group death brings no surcharge."))
    return sentences
