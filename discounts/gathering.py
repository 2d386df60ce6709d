"""Which rows of the register count towards which figure, and their totals.

Each condition is written once, and serves both the totals and the lists that a figure links to.
"""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import connection, models
from django.db.models import Count, Exists, F, Max, OuterRef, Q, QuerySet, Sum, When
from django.db.models.functions import Cast

from calculations.rules.request import Fault, Refusal
from discounts.models import Case, IndustryValue, Payment, Report, RiskClass, stored_editions
from discounts.rules.assessment import Facts, YearRules, window
from discounts.rules.decision import Industry
from discounts.rules.request import no_edition
from policyholders.models import Policyholder

STATE_FIGURES = ("workplaces_assessed", "workplaces_total", "workplaces_harmful", "exams_passed", "exams_due")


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


def industries(year: int, codes: Collection[str] | None = None) -> dict[str, Industry]:
    rows = IndustryValue.objects.filter(year=year, **({} if codes is None else {"okved__in": codes}))
    return {
        code: Industry(*(int(value * 100) for value in values))
        for code, *values in rows.values_list("okved", "a", "b", "c")
    }


@dataclass(frozen=True)
class Scope:
    """The register as it counts for one year's tariff."""

    year: int
    excludes_hostile_acts: bool

    @classmethod
    def of(cls, rules: YearRules) -> "Scope":
        return cls(rules.year, rules.edition.excludes_hostile_acts)

    @property
    def _days(self) -> tuple[date, date]:
        years = window(self.year)
        return date(years[0], 1, 1), date(years[-1], 12, 31)

    def _kept(self, prefix: str = "") -> Q:
        return Q(**{f"{prefix}hostile_act": False}) if self.excludes_hostile_acts else Q()

    def case_conditions(self) -> dict[str, Q]:
        """Among the cases of the window."""
        kept, accident = self._kept(), Q(kind=Case.Kind.ACCIDENT)
        death = kept & Q(fatal=True, third_party_fault=False, occurred_on__gte=date(self._days[1].year, 1, 1))
        others = Case.objects.filter(kept, accident, employer=OuterRef("employer"), event=OuterRef("event"))
        return {
            "cases": kept,
            "incapacity_days": kept & accident,
            "nonfatal_accidents": kept & accident & Q(fatal=False),
            "deaths": death,
            "group_deaths": death & accident & ~Q(event="") & Q(Exists(others.exclude(pk=OuterRef("pk")))),
        }

    def cases(self, figure: str = "") -> QuerySet[Case]:
        rows = Case.objects.filter(occurred_on__range=self._days)
        return rows.filter(self.case_conditions()[figure]) if figure else rows

    def _payments(self) -> QuerySet[Payment]:
        counted = Q(kind=Payment.Kind.SICK_PAY) | Q(case__occurred_on__range=self._days)
        return Payment.objects.filter(counted, paid_on__range=self._days)

    def payments(self) -> QuerySet[Payment]:
        return self._payments().filter(self._kept("case__"))

    def gather(self, lookup: str, value: Any) -> list[Facts]:
        """The facts of the employers whose ids match, as in `gather("range", (1, 9))`."""
        with connection.cursor() as cursor:
            cursor.execute(*self.statement(lookup, value))
            return list(map(Facts._make, cursor.fetchall()))

    def statement(self, lookup: str, value: Any) -> tuple[str, list[Any]]:
        """One statement, so that all of an employer's figures are of one moment."""
        parts = (
            employers().filter(**{f"pk__{lookup}": value}).values("id", *Facts._fields[1:5]),
            self._report_totals().filter(**{f"employer__id__{lookup}": value}),
            self._case_totals().filter(**{f"employer__id__{lookup}": value}),
            self._payment_totals({f"case__employer__id__{lookup}": value}),
        )
        (party, reports, cases, payments), parameters = zip(
            *(part.query.sql_with_params() for part in parts), strict=True
        )
        reported = ", ".join(f"r.sum_{name}" for name in ("contributions", "headcount", "last", *STATE_FIGURES))
        counted = ", ".join(f"COALESCE(c.sum_{name}, 0)" for name in self.case_conditions())
        statement = f"""
            SELECT e.*, COALESCE(r.years, 0), {reported}, COALESCE(p.benefits, 0), {counted},
                COALESCE(c.seen - c.sum_cases, 0) + COALESCE(p.seen - p.kept, 0)
            FROM ({party}) e
            LEFT JOIN ({reports}) r ON r.party = e.id
            LEFT JOIN ({cases}) c ON c.party = e.id
            LEFT JOIN ({payments}) p ON p.party = e.id"""
        return statement, [value for part in parameters for value in part]

    def _report_totals(self) -> QuerySet[Any]:
        years, current = window(self.year), self.year - 1
        past, complete = Q(year__lt=current), Q(contributions__isnull=False, headcount__isnull=False)
        bit = models.Case(*(When(year=year, then=1 << index) for index, year in enumerate(years)))
        rows = Report.objects.filter(year__range=(years[0], current)).values(party=F("employer_id"))
        return rows.annotate(
            years=Sum(bit, filter=complete),
            sum_contributions=_whole(Sum("contributions", filter=past)),
            sum_headcount=_whole(Sum("headcount", filter=past)),
            sum_last=Max("contributions", filter=Q(year=years[-1])),
            **{f"sum_{name}": Max(name, filter=Q(year=current)) for name in STATE_FIGURES},
        )

    def _case_totals(self) -> QuerySet[Any]:
        sums = {
            f"sum_{name}": Sum(name, filter=condition)
            if name == "incapacity_days"
            else Count("pk", filter=condition or None)
            for name, condition in self.case_conditions().items()
        }
        return self.cases().values(party=F("employer_id")).annotate(seen=Count("pk"), **sums)

    def _payment_totals(self, whose: dict[str, Any]) -> QuerySet[Any]:
        kept = self._kept("case__") or None
        rows = self._payments().filter(**whose).values(party=F("case__employer_id"))
        return rows.annotate(
            benefits=_whole(Sum("amount", filter=kept)), seen=Count("pk"), kept=Count("pk", filter=kept)
        )


def _whole(total: Sum) -> Cast:
    """PostgreSQL sums integers as `numeric`, which Python would then read as slow decimals."""
    return Cast(total, models.BigIntegerField())


def assessed(employer: Policyholder, as_of: date) -> tuple[Facts, YearRules]:
    rules = current_rules(as_of, [employer.okved])
    (facts,) = Scope.of(rules).gather("exact", employer.pk)
    return facts, rules
