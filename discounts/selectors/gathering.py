"""Which rows of the register count towards which figure, and their totals.

Each condition is written once, and serves both the totals and the lists that a figure links to.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from django.db import models
from django.db.models import Count, Exists, F, Func, Max, OuterRef, Q, QuerySet, Subquery, Sum, When
from django.db.models.functions import Cast
from django.db.models.lookups import GreaterThanOrEqual, LessThanOrEqual

from calculations.db import bulk, columns
from calculations.rules.request import Fault, Refusal
from discounts.models import Case, Exclusion, IndustryValue, Payment, Report, Result, RiskClass, stored_editions
from discounts.rules.assessment import STATE_FIGURES, Facts, YearRules, window
from discounts.rules.decision import Industry
from discounts.rules.request import no_edition
from policyholders.models import Policyholder

_PARTY_FACTS = ("reg_number", "okved", "risk_class", "registered_on")
_CASE_FACTS = ("benefits", "cases", "incapacity_days", "nonfatal_accidents", "deaths", "group_deaths", "left_out")


def employers() -> QuerySet[Policyholder]:
    return Policyholder.objects.filter(reg_number__isnull=False)


def current_rules(as_of: date, codes: Collection[str] | None = None) -> YearRules:
    editions = stored_editions()
    if editions.in_force(as_of) is None:
        raise Refusal([Fault("as_of", no_edition(as_of, editions))])
    classes = list(RiskClass.objects.all())
    return YearRules(
        as_of,
        editions,
        {each.number: int(each.rate_percent * 1000) for each in classes},
        tuple(each.number for each in classes if not each.confirmed),
        industries(as_of.year + 1, codes),
    )


def rules_if_any(as_of: date, codes: Collection[str] | None = None) -> YearRules | None:
    """For what was calculated earlier: its edition may since have been moved or deleted."""
    try:
        return current_rules(as_of, codes)
    except Refusal:
        return None


def industries(year: int, codes: Collection[str] | None = None) -> dict[str, Industry]:
    rows = IndustryValue.objects.filter(year=year, **({} if codes is None else {"okved__in": codes}))
    return {
        code: Industry(*(int(value * 100) for value in values))
        for code, *values in rows.values_list("okved", "a", "b", "c")
    }


def not_left_out(prefix: str = "") -> Q:
    """Of a case. The set of ids is read once, so that only a case which is in it costs a look-up."""
    in_force = Exclusion.objects.filter(in_force=True)
    own = in_force.filter(
        case=OuterRef(f"{prefix}pk"), **{name: OuterRef(prefix + name) for name in ("employer", "occurred_on")}
    )
    return ~Q(**{f"{prefix}pk__in": in_force.values("case")}) | Q(~Exists(own))


@dataclass(frozen=True)
class Scope:
    """The register as it counts for one year's tariff."""

    year: int
    excludes_hostile_acts: bool
    #: The ids of cases to do without, for asking what if.
    without: tuple[int, ...] = ()

    @classmethod
    def of(cls, rules: YearRules) -> "Scope":
        return cls(rules.year, rules.edition.excludes_hostile_acts)

    @property
    def _days(self) -> tuple[date, date]:
        years = window(self.year)
        return date(years[0], 1, 1), date(years[-1], 12, 31)

    def _kept(self, prefix: str = "") -> Q:
        return Q(**{f"{prefix}hostile_act": False}) if self.excludes_hostile_acts else Q()

    def _register(self) -> QuerySet[Case]:
        return Case.objects.filter(not_left_out()).exclude(pk__in=self.without)

    def touching_cases(self) -> QuerySet[Case]:
        """Those that count towards some figure, or would if a specialist had not left them out."""
        paid = self._payments(Q()).filter(case=OuterRef("pk"))
        return Case.objects.filter(Q(occurred_on__range=self._days) | Exists(paid), self._kept())

    def case_conditions(self) -> dict[str, Q]:
        counted, accident = Q(occurred_on__range=self._days) & self._kept(), Q(kind=Case.Kind.ACCIDENT.value)
        death = Q(fatal=True, third_party_fault=False, occurred_on__gte=date(self._days[1].year, 1, 1)) & counted
        others = self._register().filter(self._kept(), accident, employer=OuterRef("employer"), event=OuterRef("event"))
        return {
            "cases": counted,
            "incapacity_days": counted & accident,
            "nonfatal_accidents": counted & accident & Q(fatal=False),
            "deaths": death,
            "group_deaths": death & accident & ~Q(event="") & Q(Exists(others.exclude(pk=OuterRef("pk")))),
        }

    def cases(self, figure: str) -> QuerySet[Case]:
        return self._register().filter(self.case_conditions()[figure])

    def _payments(self, case_is_in_window: Any) -> QuerySet[Payment]:
        return Payment.objects.filter(
            Q(kind=Payment.Kind.SICK_PAY.value) | case_is_in_window, paid_on__range=self._days
        )

    def payments(self) -> QuerySet[Payment]:
        counted = self._payments(Q(case__occurred_on__range=self._days))
        return counted.filter(self._kept("case__"), not_left_out("case__"))

    def gather(self, lookup: str, value: Any) -> list[Facts]:
        """The facts of the employers whose ids match, as in `gather("range", (1, 9))`."""
        rows = bulk.select(*self.statement(lookup, value), along_keys=lookup == "range")
        return list(map(Facts._make, rows))

    def gather_columns(self, span: tuple[int, int]) -> Facts:
        """The same for a range of ids, with a column in each field."""
        return Facts._make(columns.select(Result, Facts._fields, *self.statement("range", span), along_keys=True))

    def statement(self, lookup: str, value: Any) -> tuple[str, list[Any]]:
        """One statement, so that all of an employer's figures are of one moment."""
        whose = {f"employer__id__{lookup}": value}
        parts = (
            employers().filter(**{f"pk__{lookup}": value}).values("id", *_PARTY_FACTS),
            self._report_totals().filter(**whose),
            Report.objects.filter(year=self.year - 1, **whose).values("employer_id", *STATE_FIGURES),
            self._case_totals().filter(**whose),
        )
        (party, past, current, cases), parameters = zip(*(part.query.sql_with_params() for part in parts), strict=True)
        state = ", ".join(f"s.{name}" for name in STATE_FIGURES)
        counted = ", ".join(f"COALESCE(c.sum_{name}, 0)" for name in _CASE_FACTS)
        statement = f"""
            SELECT e.*, COALESCE(r.years, 0), r.sum_contributions, r.sum_headcount, r.sum_last, {state}, {counted}
            FROM ({party}) e
            LEFT JOIN ({past}) r ON r.party = e.id
            LEFT JOIN ({current}) s ON s.employer_id = e.id
            LEFT JOIN ({cases}) c ON c.party = e.id"""
        return statement, [value for part in parameters for value in part]

    def _report_totals(self) -> QuerySet[Any]:
        years = window(self.year)
        bit = models.Case(*(When(year=year, then=1 << index) for index, year in enumerate(years)))
        rows = Report.objects.filter(year__range=(years[0], years[-1])).values(party=F("employer_id"))
        return rows.annotate(
            years=Sum(bit, filter=Q(contributions__isnull=False, headcount__isnull=False)),
            sum_contributions=_whole(Sum("contributions")),
            sum_headcount=_whole(Sum("headcount")),
            sum_last=Max("contributions", filter=Q(year=years[-1])),
        )

    def _case_totals(self) -> QuerySet[Any]:
        sums: dict[str, Any] = {
            f"sum_{name}": Sum(name, filter=condition) if name == "incapacity_days" else Count("pk", filter=condition)
            for name, condition in self.case_conditions().items()
        }
        # Payments are looked up case by case. Given a join, PostgreSQL reads all payments again for each chunk.
        day = Cast(OuterRef("occurred_on"), models.DateField())
        in_window = Q(GreaterThanOrEqual(day, self._days[0]), LessThanOrEqual(day, self._days[1]))
        paid = self._payments(in_window).filter(case=OuterRef("pk"))

        def per_case(function: str) -> Subquery:
            return Subquery(paid.values(total=Func("amount", function=function, output_field=models.BigIntegerField())))

        sums["sum_benefits"] = _whole(Sum(per_case("SUM"), filter=self._kept() or None))
        hostile = ~self._kept() if self.excludes_hostile_acts else Q(pk=0)
        itself = models.Case(When(occurred_on__range=self._days, then=1), default=0)
        sums["sum_left_out"] = _whole(Sum(per_case("COUNT") + itself, filter=hostile))
        return self._register().values(party=F("employer_id")).annotate(**sums)


def _whole(total: Sum) -> Cast:
    """PostgreSQL sums integers as `numeric`, which Python would then read as slow decimals."""
    return Cast(total, models.BigIntegerField())


def reread(facts: Facts, rules: YearRules) -> tuple[Facts, YearRules] | None:
    """The same employer and date by today's records, or None if they no longer give anything."""
    now = rules_if_any(rules.as_of, [])
    if now is None or not (gathered := Scope.of(now).gather("exact", facts.employer_id)):
        return None
    return gathered[0], replace(now, industries=industries(now.year, [gathered[0].okved]))


def assessed(employer: Policyholder, as_of: date) -> tuple[Facts, YearRules]:
    rules = current_rules(as_of, [employer.okved])
    (facts,) = Scope.of(rules).gather("exact", employer.pk)
    return facts, rules
