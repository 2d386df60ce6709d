"""The `credibility` request and its worksheet."""

from collections import Counter
from collections.abc import Iterator

from calculations.rules.charts import Bar, Bars, Tone
from calculations.rules.exact import plain
from calculations.rules.request import Reader
from calculations.rules.text import Formula, Plural, Shown, Text
from calculations.rules.worksheet import Column, Headline, Outcome, Row, Step, Table, Worksheet
from tariffs.rules.studies.base_rate_explanation import METHOD_VERSION
from tariffs.rules.studies.credibility import Credibility, read_credibility
from tariffs.rules.studies.figures import SHOWN_IN_PART, for_reading, total

GROUP, RATIO, WEIGHT = Text("Group"), Text("Ratio"), Text("Weight")
OWN_MEAN, TRUST, ESTIMATE = Text("Own mean"), Text("Credibility Z"), Text("Estimate")
MEAN, COLLECTIVE = Text("Weighted mean of all"), Text("Collective mean")
WITHIN, BETWEEN = Text("Variance within groups"), Text("Variance between groups")
_SOURCE = Text("Bühlmann–Straub")
_MOST_CHARTED = 10


def calculate_credibility(reader: Reader) -> Outcome:
    found = read_credibility(reader)
    reader.finish()
    worksheet = Worksheet(
        subject=Plural("{count} group", "{count} groups", len(found.groups)),
        rules=Text("Credibility by Bühlmann and Straub"),
        headline=Headline(
            COLLECTIVE,
            for_reading(found.collective),
            remark=Text("Each group's estimate is Z × its own mean + (1 − Z) × this."),
        ),
        steps=list(_steps(found)),
        tables=[_results(found), _periods(found)],
        charts=[_chart(found)],
        warnings=list(_warnings(found)),
        readings=[SHOWN_IN_PART],
        caveats=[Text("The method presumes independent groups, each as risky in one period as in another.")],
    )
    groups = [
        {
            "name": group.name,
            "mean": plain(group.mean),
            "credibility": plain(found.trust(group)),
            "estimate": plain(found.estimate(group)),
        }
        for group in found.groups
    ]
    figures = {name: plain(getattr(found, name)) for name in ("within", "between", "collective")}
    return Outcome(reader.canonical, {**figures, "groups": groups}, worksheet, {"method": METHOD_VERSION})


def _warnings(found: Credibility) -> Iterator[Shown]:
    if not found.between:
        yield Text("The groups differ no more than chance explains, so no group's own record counts.")
    for name, count in Counter(group.name for group in found.groups).items():
        if count > 1:
            yield Text("Several groups are named “{name}”. They are kept apart.", name=name)
    if any(period.ratio < 0 for group in found.groups for period in group.periods):
        yield Text("A ratio is below zero.")


def _steps(found: Credibility) -> Iterator[Step]:
    numbers = Formula("{a} / {b}", a=found.mean * found.weight, b=found.weight)
    yield Step("mean", MEAN, found.mean, "M = Σ w m / W", numbers, source=_SOURCE)
    numbers = Formula("{a} / {b}", a=found.within * found.freedom, b=found.freedom)
    formula = Text("v = Σ weight × (ratio − m)² / Σ (periods − 1)")
    yield Step("within", WITHIN, for_reading(found.within, 6), formula, numbers, source=_SOURCE)
    numbers = Formula(
        "max(0; ({spread} − {others} × {within}) / {weight})",
        spread=found.spread,
        others=len(found.groups) - 1,
        within=found.within,
        weight=found.spread_weight,
    )
    formula = Text("a = max(0; (Σ w (m − M)² − (groups − 1) × v) / (W − Σ w² / W))")
    yield Step("between", BETWEEN, for_reading(found.between, 6), formula, numbers, source=_SOURCE)
    if not found.between:
        yield Step("collective", COLLECTIVE, found.collective, "M", source=_SOURCE)
        return
    yield Step(
        "half_trusted_weight",
        Text("Weight at which a record is half trusted"),
        for_reading(found.half_trusted_weight),
        "K = v / a; Z = w / (w + K)",
        Formula("{a} / {b}", a=found.within, b=found.between),
        source=_SOURCE,
    )
    trust = total(map(found.trust, found.groups))
    numbers = Formula("{a} / {b}", a=found.collective * trust, b=trust)
    yield Step("collective", COLLECTIVE, found.collective, "Σ Z m / Σ Z", numbers, source=_SOURCE)


def _results(found: Credibility) -> Table:
    rows = [
        Row((group.name, group.weight, *map(for_reading, (group.mean, found.trust(group), found.estimate(group)))))
        for group in found.groups
    ]
    headings = (Formula("{label} w", label=WEIGHT), Formula("{label} m", label=OWN_MEAN), TRUST, ESTIMATE)
    return Table(Text("Estimates by group"), (Column(GROUP, False), *map(Column, headings)), rows)


def _periods(found: Credibility) -> Table:
    rows = [
        Row((group.name, period.name or str(number), period.ratio, period.weight))
        for group in found.groups
        for number, period in enumerate(group.periods, start=1)
    ]
    columns = (Column(GROUP, False), Column(Text("Period"), False), Column(RATIO), Column(WEIGHT))
    return Table(Text("Observed periods"), columns, rows)


def _chart(found: Credibility) -> Bars:
    bars = [Bar(COLLECTIVE, for_reading(found.collective))]
    for group in sorted(found.groups, key=lambda group: -group.weight)[:_MOST_CHARTED]:
        bars += [Bar(group.name, for_reading(found.estimate(group))), Bar("", for_reading(group.mean), Tone.PALE)]
    return Bars(Text("The weightiest groups"), bars, [(Tone.MAIN, ESTIMATE), (Tone.PALE, OWN_MEAN)])
