"""Cases left out, cases that might be, and the courts' rulings."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Sum

from calculations.models import Calculation
from discounts.models import Case, CourtRuling, Exclusion
from discounts.rules.assessment import Facts, YearRules, assess
from discounts.rules.assessment_explanation import KIND
from discounts.rules.decision import Verdict
from discounts.rules.disputes import Finding
from discounts.rules.pinned import LeftOutCase, PinnedCase
from discounts.selectors.gathering import Scope, not_left_out

#: Of an exclusion: its case is still the one that was approved.
CASE_IS_THE_SAME = Q(case__employer=F("employer"), case__occurred_on=F("occurred_on"))


def applying() -> QuerySet[Exclusion]:
    return Exclusion.objects.filter(CASE_IS_THE_SAME, in_force=True)


def lapsed() -> QuerySet[Exclusion]:
    return Exclusion.objects.filter(~CASE_IS_THE_SAME, in_force=True)


def left_out(rules: YearRules, employer_id: int | None = None) -> dict[str, list[LeftOutCase]]:
    """By employer, as a sheet lists them: only those that would have counted in this year."""
    rows = applying().filter(Exists(Scope.of(rules).touching_cases().filter(pk=OuterRef("case"))))
    if employer_id:
        rows = rows.filter(employer=employer_id)
    found: dict[str, list[LeftOutCase]] = defaultdict(list)
    names = ("employer", "case__case_number", "occurred_on", "ground", "record__number")
    for employer, number, day, ground, sheet in rows.order_by("id").values_list(*names):
        found[str(employer)].append(
            {"case_number": number, "occurred_on": day.isoformat(), "ground": ground, "sheet": sheet}
        )
    return dict(found)


def left_out_of(facts: Facts, rules: YearRules) -> list[LeftOutCase]:
    return left_out(rules, facts.employer_id).get(str(facts.employer_id), [])


def pinned_case(pk: int) -> PinnedCase | None:
    if (case := Case.objects.filter(pk=pk).first()) is None:
        return None
    return {
        "id": pk,
        "employer": case.employer_id,
        "case_number": case.case_number,
        "occurred_on": case.occurred_on.isoformat(),
        "is_accident": case.kind == Case.Kind.ACCIDENT,
        "fatal": case.fatal,
        "third_party_fault": case.third_party_fault,
        "incapacity_days": case.incapacity_days,
        "paid": int((case.payments.aggregate(paid=Sum("amount"))["paid"] or 0) * 100),
    }


class Blocked(NamedTuple):
    cases: list[Case]
    #: The discount without them.
    percent: int | None


def blocked_by_third_parties(facts: Facts, rules: YearRules) -> Blocked | None:
    """The accidents that others caused, if these facts would give a discount but for them."""
    scope = Scope.of(rules)
    if assess(facts, rules).outcome is Verdict.DISCOUNT:
        return None
    theirs = scope.touching_cases().filter(
        not_left_out(), employer=facts.employer_id, kind=Case.Kind.ACCIDENT, third_party_fault=True
    )
    cases = list(theirs.order_by("occurred_on", "id"))
    if not cases or scope.gather("exact", facts.employer_id) != [facts]:
        return None

    def discount_without(some: list[Case]) -> Blocked | None:
        (rest,) = replace(scope, without=tuple(case.pk for case in some)).gather("exact", facts.employer_id)
        result = assess(rest, rules)
        return Blocked(some, result.percent) if result.outcome is Verdict.DISCOUNT else None

    # c is a mean, so leaving out a short case along with a long one can undo the gain.
    longest = max(cases, key=lambda case: case.incapacity_days)
    return discount_without([longest]) or (discount_without(cases) if len(cases) > 1 else None)


def annulments(year: int) -> QuerySet[CourtRuling]:
    """On the merits, and not overturned by a later ruling on the same sheet."""
    later = CourtRuling.objects.filter(sheet=OuterRef("sheet"), ruled_on__gt=OuterRef("ruled_on"), in_force=True)
    return CourtRuling.objects.filter(~Exists(later), year=year, finding=Finding.ANNULLED.value, in_force=True)


def employers_with_annulled_decision(year: int) -> set[int]:
    return set(annulments(year).filter(sheet__kind=KIND).values_list("sheet__policyholder", flat=True))


def rulings_about(employer_id: int, year: int) -> QuerySet[Calculation]:
    """The records of those in force."""
    records = Calculation.objects.filter(policyholder=employer_id, court_ruling__year=year, court_ruling__in_force=True)
    return records.order_by("court_ruling__ruled_on")
