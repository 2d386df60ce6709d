from discounts.models.decisions import Application, Decision
from discounts.models.disputes import CourtRuling, Exclusion
from discounts.models.industry import IndustryDraft, IndustryValue
from discounts.models.notices import Dispatch, Signer, Wording
from discounts.models.reference import CalendarDay, Campaign, Edition, RiskClass, stored_editions
from discounts.models.register import Case, Payment, Report
from discounts.models.runs import Result, Ruling, Run, RunStatus

__all__ = [
    "Application",
    "CalendarDay",
    "Campaign",
    "Case",
    "CourtRuling",
    "Decision",
    "Dispatch",
    "Edition",
    "Exclusion",
    "IndustryDraft",
    "IndustryValue",
    "Payment",
    "Report",
    "Result",
    "RiskClass",
    "Ruling",
    "Run",
    "RunStatus",
    "Signer",
    "Wording",
    "stored_editions",
]
