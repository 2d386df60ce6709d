"""Annuities in the audit log: how their events read, and which of them changed a calculation's rates."""

from datetime import date
from decimal import Decimal

from django.db.models import Q
from django.utils.translation import gettext as _

from annuities.models import Agreement, Death, Hold, Rate, RateSeries
from annuities.rules.corrections import describe_payment
from calculations.log.reading import Facts, fields_of, labelled
from calculations.models import Calculation
from calculations.models.selectors import about_imports, about_rows
from calculations.text.language import say
from calculations.text.presentation import with_unit


def _by_payment(facts: Facts) -> Facts:
    """The keys are an agreement's id and a payment's number."""
    payments = sorted((*map(int, key.split("/")), value) for key, value in facts.items())
    policies = dict(Agreement.objects.filter(pk__in={pk for pk, *_rest in payments}).values_list("pk", "policy_number"))
    # One policy can have several agreements.
    return {
        f"{policies.get(pk, '')} (№ {pk}): {say(describe_payment(number))}": value for pk, number, value in payments
    }


def fixed(facts: Facts) -> Facts:
    return {label: amount and Decimal(amount) for label, amount in _by_payment(facts).items()}


def paid(facts: Facts) -> Facts:
    return {
        label: f"{with_unit(Decimal(amount), currency)}, {say(date.fromisoformat(day))}"
        for label, (amount, currency, day) in _by_payment(facts).items()
    }


def operation(facts: Facts) -> Facts:
    if not facts:
        return {}
    figures = {
        _("Date"): date.fromisoformat(facts["day"]),
        _("Amount"): with_unit(Decimal(facts["amount"]), facts["currency"]),
        _("Difference settled"): Decimal(facts["settles"]) or None,
    }
    return figures | labelled(facts, reference=_("Payment document"))


def hold(facts: Facts) -> Facts:
    return fields_of(Hold, facts)


def death(facts: Facts) -> Facts:
    return fields_of(Death, facts)


def register_paid(facts: Facts) -> Facts:
    day = {_("Date of payment"): date.fromisoformat(facts["paid_on"])} if facts else {}
    return day | labelled(facts, recorded=_("Payments made"), left_out=_("Not paid"))


def stage(facts: Facts) -> Facts:
    return fields_of(Agreement, facts) | labelled(facts, sheet=_("Calculation sheet"))


def rates(facts: Facts) -> Facts:
    listed = {
        _("Rate from %(day)s") % {"day": say(date.fromisoformat(day))}: percent and with_unit(Decimal(percent), "%")
        for day, percent in sorted(facts.get("rates", {}).items())
    }
    return fields_of(RateSeries, facts) | listed


def of_rates(calculation: Calculation) -> Q:
    if paper := getattr(calculation, "annuity_paper", None):
        series = RateSeries.objects.filter(agreements=paper.agreement_id)
    else:
        series = RateSeries.objects.filter(code=calculation.inputs.get("series"))
    if not (ids := list(series.values_list("pk", flat=True))):
        return Q(pk=None)
    return about_rows(RateSeries, ids) | about_rows(Rate, series=ids) | about_imports("rates")
