from collections.abc import Callable
from decimal import Decimal
from typing import TYPE_CHECKING

from django.utils.translation import gettext_lazy as _

from calculations.models import Calculation
from calculations.plugins.kinds import Kind
from calculations.plugins.procedure import none, reference_only
from calculations.rules.formulas import Formulas
from calculations.rules.request import Reader
from calculations.rules.worksheet import Outcome
from calculations.services.answers import reader_of
from calculations.web.request_forms import RequestForm
from tariffs.forms.base_rate import BaseRateForm
from tariffs.forms.methods import CredibilityForm, DevelopmentForm, PooledForm, TrendForm
from tariffs.plugin.auditing import base_rate_formulas
from tariffs.plugin.desk.studies import of_study
from tariffs.rules.studies import rate_formulas, table_formulas
from tariffs.rules.studies.base_rate import read_margins
from tariffs.rules.studies.base_rate_explanation import calculate_tariff
from tariffs.rules.studies.credibility import read_credibility
from tariffs.rules.studies.credibility_explanation import calculate_credibility
from tariffs.rules.studies.development import read_triangle
from tariffs.rules.studies.development_explanation import calculate_development, read_periods
from tariffs.rules.studies.pooled import calculate_pooled, read_pool
from tariffs.rules.studies.trend import read_trend
from tariffs.rules.studies.trend_explanation import calculate_trend

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


def _pooled_formulas(sheet: Calculation) -> Formulas:
    reader, variation = reader_of(sheet.inputs), Decimal(sheet.result["variation"])
    return rate_formulas.pooled_formulas(read_pool(reader), read_margins(reader), variation, sheet.result["risks"])


def _trend_formulas(sheet: Calculation) -> Formulas:
    reader = reader_of(sheet.inputs)
    return rate_formulas.trend_formulas(read_trend(reader), reader.number("load_percent"), sheet.result)


def _development_formulas(sheet: Calculation) -> Formulas:
    reader = reader_of(sheet.inputs)
    triangle = read_triangle(reader)
    return table_formulas.development_formulas(triangle, read_periods(reader, triangle.size), sheet.result)


def _credibility_formulas(sheet: Calculation) -> Formulas:
    return table_formulas.credibility_formulas(read_credibility(reader_of(sheet.inputs)), sheet.result)


def _method(
    code: str,
    prefix: str,
    name: "StrOrPromise",
    description: "StrOrPromise",
    calculate: Callable[[Reader], Outcome],
    form: type[RequestForm],
    formulas: Callable[[Calculation], Formulas],
) -> Kind:
    """Each rests on nothing but what was typed, and decides nothing: only a book's version prices a contract."""
    return Kind(
        code=code,
        name=name,
        description=description,
        prefix=prefix,
        procedure=reference_only(none),
        calculate=calculate,
        replay=None,
        form=form,
        formulas=formulas,
        rule_history=None,
        template="tariffs/studies/sheet.html",
        panels=of_study,
        needs_policyholder=False,
    )


BASE_RATE = _method(
    "tariff",
    "T",
    _("Base rate"),
    _("A tariff derived from the statistics of a risk"),
    calculate_tariff,
    BaseRateForm,
    base_rate_formulas,
)
POOLED = _method(
    "pooled_tariff",
    "TP",
    _("Pooled rates"),
    _("Tariffs of several risks under one risk loading"),
    calculate_pooled,
    PooledForm,
    _pooled_formulas,
)
TREND = _method(
    "trend",
    "TT",
    _("Rate by trend"),
    _("A tariff derived from yearly loss ratios"),
    calculate_trend,
    TrendForm,
    _trend_formulas,
)
DEVELOPMENT = _method(
    "development",
    "SD",
    _("Claims development"),
    _("The ultimate cost of claims, from a triangle"),
    calculate_development,
    DevelopmentForm,
    _development_formulas,
)
CREDIBILITY = _method(
    "credibility",
    "SC",
    _("Credibility"),
    _("How far a group's own record can be trusted"),
    calculate_credibility,
    CredibilityForm,
    _credibility_formulas,
)
