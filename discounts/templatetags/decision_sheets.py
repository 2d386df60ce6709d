from collections.abc import Mapping

from django import template

from calculations.text.language import say
from discounts.rules.assessment import Facts
from discounts.rules.assessment_explanation import caveats_for
from discounts.rules.pinned import DecisionInputs

register = template.Library()


@register.filter
def for_employer(worksheet: Mapping[str, object], inputs: DecisionInputs) -> dict[str, object]:
    """Without the notes on our sources, which releases up to 0.2.0 stored among the caveats."""
    caveats = [say(caveat) for caveat in caveats_for(Facts.unpin(inputs["facts"]))]
    return {**worksheet, "caveats": caveats, "internal_notes": []}
