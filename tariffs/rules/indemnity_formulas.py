"""The payout on a claim as spreadsheet formulas."""

from collections.abc import Mapping
from decimal import Decimal

from calculations.rules.formulas import Formulas, Line, rounded
from calculations.rules.text import Text
from tariffs.rules.indemnity import CONDITIONAL, DEDUCTIBLES, PROPORTIONAL, Loss


def indemnity_formulas(loss: Loss, result: Mapping[str, str], earlier: Decimal | None = None) -> Formulas:
    """With `earlier`, those of an act: it pays the whole indemnity less that."""
    lines = [Line("loss", Text("The whole loss"), loss.amount), Line("sum", Text("Sum insured"), loss.sum_insured)]
    limit, due = "{sum}", "{loss}"
    if loss.insured_value is not None:
        lines.append(Line("value", Text("Insured value"), loss.insured_value))
        limit, due = "MIN({sum},{value})", "MIN({loss},{value})"
    lines.append(Line("limit", Text("Limit of cover"), formula=limit))
    lines.append(Line("others", Text("Received from others"), loss.recovered or Decimal(0)))
    due = f"MAX({due}-{{others}},0)"
    if loss.insured_value is not None and loss.basis == PROPORTIONAL:
        due += "*{limit}/{value}"
    if deductible := loss.deductible:
        label = DEDUCTIBLES[deductible.type]
        if deductible.percent is None:
            lines.append(Line("deductible", label, deductible.amount))
        else:
            lines.append(Line("percent", Text("Deductible, % of the sum insured"), deductible.percent))
            lines.append(Line("deductible", label, formula="{sum}*{percent}/100"))
        conditional = f"IF(ROUND({{loss}}-{{deductible}},8)>0,{due},0)"
        due = conditional if deductible.type == CONDITIONAL else f"MAX({due}-{{deductible}},0)"
    if loss.sublimit is not None:
        lines.append(Line("sublimit", Text("Sublimit"), loss.sublimit))
        due += ",{sublimit}"
    room = left = "{limit}"
    if loss.is_aggregate:
        lines.append(Line("used", Text("Earlier payouts on other losses"), loss.paid_before or Decimal(0)))
        room, left = "MAX({limit}-{used},0)", "MAX({limit}-{used}-{total},0)"
    total, places = Decimal(result["payout" if earlier is None else "total"]), loss.places
    lines.append(Line("total", Text("Indemnity"), total, rounded(f"MIN({due},{room})", places), places))
    lines.append(Line("left", Text("Limit left"), Decimal(result["limit_left"]), rounded(left, places), places))
    if earlier is not None:
        rest = rounded("MAX({total}-{earlier},0)", places)
        lines.append(Line("earlier", Text("Approved or paid before on this claim"), earlier))
        lines.append(Line("due", Text("To be paid on this act"), Decimal(result["payout"]), rest, places))
    return Formulas(lines)
