"""The result panel of a calculator, and what it tells the form."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from calculations.rules.request import Fault, Refusal
from calculations.rules.worksheet import Outcome
from calculations.text.presentation import present
from calculations.web.request_forms import RequestForm


def live_result(form: RequestForm, calculate: Callable[[dict[str, Any]], Outcome], strict: bool) -> dict[str, Any]:
    """Until a save has been tried (`strict`), an empty field is listed, not marked as an error."""
    worksheet, advice = None, []
    faults: Sequence[Fault]
    try:
        outcome = calculate(form.request())
        worksheet, faults, advice = present(outcome.worksheet), outcome.unfinished, outcome.advice
    except Refusal as refusal:
        faults = refusal.faults
    errors, listed = defaultdict(list), []
    for fault in faults:
        field, message = form.field_for(fault.field), form.explain(fault)
        target = field.auto_id if field is not None else ""
        if target and (strict or not fault.missing):
            errors[target].append(message)
        listed.append({"where": form.describe(fault), "target": target, "message": message, "missing": fault.missing})
    return {
        "worksheet": worksheet,
        "advice": advice,
        "faults": [fault for fault in listed if not fault["missing"]],
        "missing": [fault for fault in listed if fault["missing"]],
        "feedback": {"errors": errors, "hints": form.hints(), "figures": form.figures(() if worksheet else faults)},
    }
