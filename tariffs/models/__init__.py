from tariffs.models.attachments import Attachment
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
from tariffs.models.cover import Annulment, Change, FirstCover, FormerImport, Schedule, Slice
from tariffs.models.portfolio import StoredBreakdown
from tariffs.models.premiums import Plan, Receipt
from tariffs.models.runs import ImpactRow, Renewal

__all__ = [
    "Annulment",
    "Attachment",
    "Band",
    "Book",
    "BookVersion",
    "Change",
    "Claim",
    "ClaimPayment",
    "Contract",
    "ContractLine",
    "CurrencyCorridor",
    "Factor",
    "FirstCover",
    "FormerImport",
    "ImpactRow",
    "Justification",
    "Limit",
    "Look",
    "Plan",
    "Receipt",
    "Renewal",
    "Risk",
    "Schedule",
    "Slice",
    "StoredBreakdown",
    "TermStep",
    "currency_choices",
]
