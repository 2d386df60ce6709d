from annuities.models.agreements import Agreement, Paper, Stage
from annuities.models.payees import Death, Hold, Mandate
from annuities.models.payments import Entry, Payment, Progress, State
from annuities.models.rates import REFINANCING, Contribution, Rate, RateSeries, basis_choices
from annuities.models.registers import LineState, Register, RegisterLine

__all__ = [
    "REFINANCING",
    "Agreement",
    "Contribution",
    "Death",
    "Entry",
    "Hold",
    "LineState",
    "Mandate",
    "Paper",
    "Payment",
    "Progress",
    "Rate",
    "RateSeries",
    "Register",
    "RegisterLine",
    "Stage",
    "State",
    "basis_choices",
]
