from annuities.models.agreements import Agreement, Paper, Stage
from annuities.models.payments import Entry, Payment, Progress, State
from annuities.models.rates import REFINANCING, Contribution, Rate, RateSeries, basis_choices

__all__ = [
    "REFINANCING",
    "Agreement",
    "Contribution",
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
