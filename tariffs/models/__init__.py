from tariffs.models.authority import Limit
from tariffs.models.books import (
    Band,
    Book,
    BookVersion,
    CurrencyCorridor,
    Factor,
    Justification,
    Look,
    Risk,
    TermStep,
    currency_choices,
)
from tariffs.models.claims import Claim, ClaimPayment
from tariffs.models.contracts import Contract, ContractLine
from tariffs.models.runs import ImpactRow, Renewal

__all__ = [
    "Band",
    "Book",
    "BookVersion",
    "Claim",
    "ClaimPayment",
    "Contract",
    "ContractLine",
    "CurrencyCorridor",
    "Factor",
    "ImpactRow",
    "Justification",
    "Limit",
    "Look",
    "Renewal",
    "Risk",
    "TermStep",
    "currency_choices",
]
