"""What a run's approval does to employers' decisions, and how its withdrawal undoes that."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field

from django.contrib.auth.models import User
from django.db import IntegrityError
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext

from calculations.db import bulk
from calculations.models import Calculation
from calculations.models.party import Party
from calculations.models.selectors import in_force
from calculations.services import issuing, standing
from calculations.services.common import Conflict
from discounts.jobs import decision_sheets
from discounts.models import Application, Decision, Result, Run
from discounts.rules.assessment import Facts
from discounts.rules.decision import Verdict
from discounts.selectors import disputes
from discounts.services import staleness

DECISION_PREFIX = "D"
BATCH = 5000
_COLUMNS = (
    *("employer_id", "outcome", "percent", "basis", "number", "party", "replaces_id"),
    *("year", "run_id", "excludes_hostile_acts", "stale", "in_force"),
)


@dataclass
class Succession:
    """What becomes of the year's decisions in force."""

    #: By employer, the decision that the run's surcharge or `none` takes the place of.
    superseded: dict[int, int] = field(default_factory=dict)
    #: No decision can take the place of these: a discount is due, and that needs an application.
    withdrawn: list[int] = field(default_factory=list)
    #: Stale, and for a person to replace: an undecided row, or a granted discount that is still a discount.
    left_stale: int = 0
    #: The run's surcharges for employers whose decision stands.
    already_decided: int = 0


def _standing(run: Run) -> QuerySet[Decision]:
    return Decision.objects.filter(year=run.year, in_force=True)


def surcharges(run: Run) -> QuerySet[Result]:
    ruled = run.rulings.filter(percent__gt=0).values("employer")
    return run.results.filter(Q(outcome=Verdict.SURCHARGE) | Q(employer__in=ruled))


def surcharges_to_make(run: Run) -> QuerySet[Result]:
    """A run never decides for an employer whose decision a court has annulled: a person does."""
    return surcharges(run).exclude(employer__in=disputes.employers_with_annulled_decision(run.year))


def succession(run: Run) -> Succession:
    annulled = disputes.employers_with_annulled_decision(run.year)
    plan, ruled = Succession(), dict(run.rulings.values_list("employer", "percent"))
    for batch in bulk.batches(staleness.examine(_standing(run)), BATCH):
        rows = run.results.filter(employer__in=[each.employer_id for each in batch])
        found = {row[0]: row[1:] for row in rows.values_list("employer", "outcome", "percent")}
        decisions = Decision.objects.defer("party").in_bulk([each.pk for each in batch])
        for each in batch:
            old, (outcome, percent) = decisions[each.pk], found.get(each.employer_id, (Verdict.REVIEW, None))
            if each.employer_id in ruled:
                percent = ruled[each.employer_id]
                outcome = Verdict.SURCHARGE if percent else Verdict.NONE
            # A later date may bring another edition, and a person may rule otherwise, with nothing gone stale.
            contradicted = (old.outcome, old.percent) != (outcome, percent) and each.as_of <= run.as_of
            if each.employer_id in annulled or outcome == Verdict.REVIEW or outcome == old.outcome == Verdict.DISCOUNT:
                plan.left_stale += each.is_stale
            elif not (each.is_stale or contradicted):
                plan.already_decided += outcome == Verdict.SURCHARGE
            elif not old.calculation_id:
                raise Conflict(gettext("The sheet of decision %(number)s is still being signed.") % {"number": old})
            elif outcome == Verdict.DISCOUNT:
                plan.withdrawn.append(old.pk)
            else:
                plan.superseded[each.employer_id] = old.pk
    return plan


def put_into_force(user: User | None, summary: Calculation) -> None:
    assert user is not None
    run = Run.objects.get(pk=summary.inputs["run"])
    plan = succession(run)
    if (len(plan.superseded), len(plan.withdrawn)) != (summary.inputs["superseded"], summary.inputs["withdrawn"]):
        raise _raced()
    reason = gettext("By summary %(number)s, the order now gives a discount.") % {"number": summary.number}
    for batch in bulk.batches(plan.withdrawn, BATCH):
        _withdraw(user, Calculation.objects.filter(decision__in=batch), reason)
    for batch in bulk.batches([*plan.superseded.values(), *plan.withdrawn], BATCH):
        if _standing(run).filter(pk__in=batch).update(in_force=False) != len(batch):
            raise _raced()
        Application.objects.filter(answer__decision__in=batch).update(answer=None)
    if _make_decisions(run, plan) != summary.inputs["decisions"]:
        raise _raced()
    run.summary, run.sheets_job = summary, decision_sheets.start(user, run)
    run.save(update_fields=["summary", "sheets_job"])


def _to_decide(run: Run, plan: Succession) -> Iterator[tuple[int | None, Party, Facts]]:
    names = ("percent", *(f"employer__{name}" for name in Party._fields), *Facts._fields)
    decided = Exists(_standing(run).filter(employer=OuterRef("employer")))
    due = surcharges_to_make(run)
    lifted = (
        run.results.filter(employer__in=batch).exclude(employer__in=due.filter(employer__in=batch).values("employer"))
        for batch in bulk.batches(sorted(plan.superseded), BATCH)
    )
    for rows in (due.exclude(decided), *lifted):
        for percent, *row in rows.order_by("employer_id").values_list(*names).iterator(BATCH):
            yield percent, Party._make(row[: len(Party._fields)]), Facts._make(row[len(Party._fields) :])


def _make_decisions(run: Run, plan: Succession) -> int:
    """Returns how many of them are surcharges."""
    ruled, made = dict(run.rulings.values_list("employer", "percent")), 0
    alike = (run.year, run.pk, run.rules.edition.excludes_hostile_acts, False, True)
    for batch in bulk.batches(_to_decide(run, plan), BATCH):
        rows = []
        for (calculated, party, facts), number in zip(
            batch, issuing.take_numbers(DECISION_PREFIX, len(batch)), strict=True
        ):
            pk, basis = facts.employer_id, staleness.basis(facts, run.rules.industries)
            percent = ruled.get(pk, calculated)
            outcome = Verdict.SURCHARGE if percent else Verdict.NONE
            named = json.dumps(party._asdict())
            rows.append((pk, outcome.value, percent, basis, number, named, plan.superseded.get(pk), *alike))
            made += bool(percent)
        try:
            bulk.insert(Decision, _COLUMNS, rows)
        except IntegrityError:
            raise _raced() from None
    return made


def end_force(user: User, summary: Calculation) -> None:
    """What the run superseded does not come back, even where the sheet that supersedes it is not signed yet."""
    run = Run.objects.select_for_update(no_key=True).get(summary=summary)
    reason = gettext("The run's summary %(number)s is withdrawn.") % {"number": summary.number}
    _withdraw(user, Calculation.objects.filter(decision__run=run, decision__in_force=True), reason)
    _withdraw(user, Calculation.objects.filter(decision__replacements__run=run), reason)
    run.decisions.update(in_force=False)


def _withdraw(user: User, sheets: QuerySet[Calculation], reason: str) -> None:
    for batch in bulk.batches(list(sheets.values_list("pk", flat=True)), BATCH):
        rows = Calculation.objects.filter(pk__in=batch).only("number", "corrects")
        list(rows.select_for_update())  # First, so that a withdrawal or correction under way is seen below.
        for sheet in in_force(rows):
            standing.end(user, sheet, reason)


def _raced() -> Conflict:
    return Conflict(gettext("One of these employers has just received a decision. Try again."))
