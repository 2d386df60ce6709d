from annuities.models.agreements import Agreement, Paper, Stage
from annuities.models.payments import Entry, Payment, Progress, State
from annuities.models.rates import REFINANCING, Rate, RateSeries, basis_choices

__all__ = [
    "REFINANCING",
    "Agreement",
    "Entry",
    "Paper",
    "Payment",
    "Progress",
    "Rate",
    "RateSeries",
    "Stage",
    "State",
    "basis_choices",
]
