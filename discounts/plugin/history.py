"""Discounts in the audit log: how their events read, and which of them changed a calculation's rules."""

from django.db.models import Q
from django.utils.translation import gettext as _

from calculations.log.reading import Facts, fields_of, labelled
from calculations.models import Calculation
from calculations.models.selectors import about_imports, about_rows
from calculations.rules.exact import from_units
from discounts.models import Dispatch, Edition, IndustryDraft, IndustryValue, RiskClass
from discounts.rules.reasons import VERDICT_LABELS, three_values
from discounts.rules.request import LABELS
from policyholders.models import Policyholder

IN_HUNDREDTHS = ("benefits", "contributions", "headcount")


def industry_values(facts: Facts) -> Facts:
    return {f"{code}: A; B; C": three_values(values) for code, values in facts.items()}


def recalculated_row(facts: Facts) -> Facts:
    amounts = {name: from_units(facts[name], 2) for name in IN_HUNDREDTHS if facts.get(name) is not None}
    outcome = {_("Outcome"): VERDICT_LABELS[facts["outcome"]]} if "outcome" in facts else {}
    return fields_of(Policyholder, facts) | labelled(facts | amounts, **LABELS) | outcome


def ruling(facts: Facts) -> Facts:
    return labelled(facts, percent=_("Surcharge, %"), reason=_("Reason"))


def dispatch(facts: Facts) -> Facts:
    return fields_of(Dispatch, facts) | labelled(facts, count=_("Notices"))


def of_edition(calculation: Calculation) -> Q:
    return about_rows(Edition)


def of_register_rules(calculation: Calculation) -> Q:
    """A decision also takes its class rate and its industry values from reference data."""
    facts = calculation.inputs.get("facts")
    values = about_rows(IndustryValue, okved=[facts["okved"]]) if facts else about_rows(IndustryValue)
    tables = about_rows(IndustryDraft) | about_imports("industry_values")
    return about_rows(Edition) | about_rows(RiskClass) | values | tables
