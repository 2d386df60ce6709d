"""A worksheet's steps for paper, where nothing can be folded away: shorter figures, and no total of a single line."""

import re

from calculations.text.language import NO_BREAK_SPACE, SHOWN_PLACES
from calculations.text.presentation import with_unit
from calculations.text.shapes import ShownStep, ShownWorksheet

KEPT_DIGITS, LEAST_PLACES = 6, 4
#: A rounded result of more than `COARSE_DIGITS` takes longer operands to check.
COARSE_DIGITS, FINE_OPERAND_DIGITS = 4, 11
#: A longer value may not fit its column, and should then break between groups of digits and not inside one.
LONGEST_UNBROKEN = 20
_ENDLESS = re.compile(rf"(\d[\d{NO_BREAK_SPACE}]*)([.,])(\d{{{SHOWN_PLACES}}})…")


def shorten(text: str, digits: int = KEPT_DIGITS) -> str:
    """Digits are cut and never rounded, so a figure stays on its side of a threshold or of a half."""

    def cut(found: re.Match[str]) -> str:
        whole, point, places = found.groups()
        zeros = 0 if _digits(whole) else len(places) - len(places.lstrip("0"))
        return f"{whole}{point}{places[: max(digits - _digits(whole) + zeros, LEAST_PLACES)]}…"

    return _ENDLESS.sub(cut, text)


def abridged(worksheet: ShownWorksheet) -> ShownWorksheet:
    steps = list(worksheet["steps"])
    if len(steps) > 1 and _is_sum_of_one(steps[-1], steps[-2]):
        steps.pop()
    return {**worksheet, "steps": [_shortened(step) for step in steps]}


def has_cut_figures(worksheet: ShownWorksheet) -> bool:
    return any(_ENDLESS.search(f"{step['numbers']} {step['display']}") for step in worksheet["steps"])


def _is_sum_of_one(total: ShownStep, before: ShownStep) -> bool:
    return not total["note"] and before["display"] == total["display"] == with_unit(total["numbers"], total["unit"])


def _shortened(step: ShownStep) -> ShownStep:
    numbers = shorten(step["numbers"], FINE_OPERAND_DIGITS if _is_fine(step) else KEPT_DIGITS)
    display = shorten(step["display"])
    if len(display) > LONGEST_UNBROKEN:
        display = display.replace(NO_BREAK_SPACE, " ")
    return {**step, "numbers": numbers, "display": display}


def _is_fine(step: ShownStep) -> bool:
    """Such as a payment, whose kopecks depend on the eighth digit of its index."""
    return "…" not in step["display"] and _digits(step["display"]) > COARSE_DIGITS


def _digits(figure: str) -> int:
    return len(re.sub(r"\D", "", figure).lstrip("0"))
