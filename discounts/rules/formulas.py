"""Order 39н as spreadsheet formulas."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from calculations.rules.formulas import Formulas, Line, rounded
from calculations.rules.text import Formula, Text
from discounts.rules.request import LABELS, SYMBOLS, DiscountRequest

_SAFE_SHARE = "({workplaces_assessed}-{workplaces_harmful})/{workplaces_total}"
_ABOVE = "AND({a}>{A},{b}>{B},{c}>{C})"
_BELOW = "AND({a}<{A},{b}<{B},{c}<{C})"


def discount_formulas(request: DiscountRequest, result: Mapping[str, Any]) -> Formulas:
    figures, edition = request.figures, request.edition

    def ours(name: str) -> Decimal | None:
        return Decimal(result[name]) if name in result else None

    surcharge = "MAX({M}-1,0)*IF({q1}=1,0.1,1-{q1})*IF({q2}=1,0.1,1-{q2})*100+{points}*{group_deaths}"
    by_formula = f"MIN({rounded('{size}', 0)},{{cap}})"
    lines = [
        *(
            Line(name, Formula("{label}, {symbol}", label=LABELS[name], symbol=symbol), getattr(figures, name))
            for name, symbol in SYMBOLS.items()
        ),
        Line("fatal", Text("{question} (1 or 0)", question=LABELS["fatal_last_year"]), int(figures.fatal_last_year)),
        Line("group_deaths", LABELS["group_deaths"], figures.group_deaths),
        *(
            Line(name, Formula("{label}, {symbol}", label=Text("Industry values"), symbol=name), Fraction(value, 100))
            for name, value in zip("ABC", request.industry, strict=True)
        ),
        Line("class_rate", Text("Rate of the risk class, %"), request.base_rate),
        Line("cap", Text("largest size, %"), edition.cap),
        Line("points", Text("points for a group death"), edition.group_death_points or 0),
        Line(
            "group_ground",
            Text("{question} (1 or 0)", question=Text("A group death brings a surcharge")),
            int(edition.group_death_points is not None),
        ),
        Line("idle_q2", Text("q2 when nobody is due"), int(edition.full_q2_when_nobody_due)),
        Line("a", "a = O / V", ours("a"), rounded("{benefits}/{contributions}", 2), 2),
        Line("b", "b = K / N × 1000", ours("b"), rounded("{cases}/{headcount}*1000", 2), 2),
        Line(
            "c",
            "c = T / S",
            ours("c"),
            f"IF({{nonfatal_accidents}}=0,0,{rounded('{incapacity_days}/{nonfatal_accidents}', 2)})",
            2,
        ),
        Line(
            "q1",
            "q1 = (q11 − q13) / q12",
            ours("q1"),
            f"IF({{workplaces_total}}=0,0,{rounded(_SAFE_SHARE, 1)})",
            1,
        ),
        Line(
            "q2",
            "q2 = q21 / q22",
            ours("q2"),
            f"IF({{exams_due}}=0,{{idle_q2}},{rounded('{exams_passed}/{exams_due}', 1)})",
            1,
        ),
        Line(
            "sign",
            Text("Ground: 1 for a surcharge, −1 for a discount, 0 for neither"),
            formula=f"IF(OR({_ABOVE},{{group_ground}}*{{group_deaths}}>0),1,IF(AND({_BELOW},{{fatal}}+{{group_deaths}}=0),-1,0))",
        ),
        Line("M", "M = (a / A + b / B + c / C) / 3", formula='IF({A}*{B}*{C}=0,"—",({a}/{A}+{b}/{B}+{c}/{C})/3)'),
        Line(
            "size",
            Text("Size by the formula"),
            formula=f'IF({{sign}}=0,0,IF({{M}}="—","—",IF({{sign}}=1,{surcharge},(1-{{M}})*{{q1}}*{{q2}}*100)))',
        ),
        *([Line("ruled", Text("Size decided by a person"), request.ruling.percent)] if request.ruling else []),
        Line(
            "percent",
            Text("Size, %"),
            ours("percent"),
            f'IF({{size}}="—",{"{ruled}" if request.ruling else "{size}"},{by_formula})',
            0,
        ),
        Line(
            "rate",
            Text("Final rate"),
            ours("rate"),
            f'IF({{percent}}="—","—",{rounded("{class_rate}*(100+{sign}*{percent})/100", 3)})',
            3,
        ),
    ]
    return Formulas(lines)
