"""The approver's side of a run: approve it by signing its summary, return it, or discard it."""

import hashlib
from collections.abc import Iterator

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.log import journal
from calculations.models import Calculation, roles
from calculations.plugins.procedure import Fact
from calculations.rules.text import Plural, Text
from calculations.services import issuing, vetting
from calculations.services.common import Conflict, deciding
from discounts.jobs.runs import AnnualRun
from discounts.models import Decision, Run, RunStatus, writes
from discounts.rules import run_summary
from discounts.rules.decision import Verdict
from discounts.rules.pinned import SummaryInputs
from discounts.selectors import comparison, disputes, gathering, wording
from discounts.selectors.results import register_pieces
from discounts.services import run_decisions
from discounts.services.review import lock_open

RETURNED = journal.event("run.returned", _("Run returned"))
RESUBMITTED = journal.event("run.resubmitted", _("Run submitted again"))
DISCARDED = journal.event("run.discarded", _("Run discarded"))
OVERTAKEN = Text("A later run for this year is already approved.")
_OUT_OF_DATE = Text("The register or the rules have changed since this run, so it is out of date.")
_NOT_COMPARED = Text("The register has been written to since it was last compared with this run. Compare them first.")
_NOT_WAITING = {
    RunStatus.RETURNED: Text("The run was returned, and has not been submitted again."),
    RunStatus.OVERTAKEN: OVERTAKEN,
    RunStatus.DISCARDED: Text("The run is discarded."),
}


def took_part(user: User, run: Run) -> bool:
    return run.job.author_id == user.pk or run.editors.contains(user)


def basis(summary: Calculation) -> Iterator[Fact]:
    run = Run.objects.get(pk=summary.inputs["run"])
    if not run.is_open:
        return
    now = gathering.rules_if_any(run.as_of)
    yield Fact(Text("Edition of the order"), run.rules.edition.citation, now and now.edition.citation, _OUT_OF_DATE)
    if now and (found := comparison.differences(run, now)):
        label = Plural(
            "the results or inputs of {count} employer", "the results or inputs of {count} employers", found["count"]
        )
        yield Fact(label, [], found["employers"], _OUT_OF_DATE)
    elif now:
        yield Fact(Text("Register"), [], None, _NOT_COMPARED)


def objections(user: User, summary: Calculation) -> Iterator[Text]:
    run = Run.objects.get(pk=summary.inputs["run"])
    if not run.job.is_done:
        yield Text("The run has not finished.")
    if run.summary_id:
        yield Text("The run is approved, so nothing in it can change.")
    if reason := _NOT_WAITING.get(run.status):
        yield reason
    if took_part(user, run):
        yield Text("You worked on this run, so a colleague must approve it.")
    if Decision.objects.filter(year=run.year, in_force=True, stale=True, calculation=None).exists():
        yield Text("An earlier run's decisions are still being signed. This run can supersede them after that.")


def reasons_against(user: User, run: Run) -> list[str]:
    """All that the summary's procedure would refuse this person for, without the work of drawing it up."""
    return vetting.objections(user, Calculation(kind=run_summary.KIND, inputs={"run": run.pk}))


def _lock_as_seen(run: Run, revision: int) -> Run:
    run = lock_open(run)
    if run.revision != revision:
        raise Conflict(gettext("The run has changed since you opened this page. Look at it again first."))
    return run


@deciding()
def approve(user: User, run: Run, revision: int, seen_wording: str | None = None) -> Run:
    """`seen_wording` is the version of the notices' wording that the approver's page showed."""
    roles.require(user, roles.APPROVE)
    writes.stamp(hold=True)
    if took_part(user, lock_open(run)):
        raise PermissionDenied(gettext("Nobody approves their own work."))
    run = _lock_as_seen(run, revision)
    if reasons := reasons_against(user, run):  # Before hashing what may be a million rows.
        raise Conflict(" ".join(reasons))
    standing = wording.pinned(run.year, user.pk)
    if seen_wording not in (None, wording.version(standing)):
        raise Conflict(gettext("The wording of notices has changed since you opened this page. Read it again first."))
    issuing.issue({**_summary_inputs(run), "wording": standing}, run.job.author, user)
    run.refresh_from_db()
    return run


def _summary_inputs(run: Run) -> SummaryInputs:
    plan, outcomes, due = (
        run_decisions.succession(run),
        run_summary.by_outcome(run.totals),
        run_decisions.surcharges_to_make(run),
    )
    annulled = disputes.employers_with_annulled_decision(run.year)
    return {
        "kind": run_summary.KIND,
        "run": run.pk,
        "as_of": run.as_of.isoformat(),
        "edition": run.rules.edition.pin(),
        "outcomes": outcomes,
        "rulings": run.rulings.count(),
        "undecided": outcomes[Verdict.REVIEW]["count"],
        "decisions": due.count() - plan.already_decided,
        "already_decided": plan.already_decided,
        "superseded": len(plan.superseded),
        "withdrawn": len(plan.withdrawn),
        "left_stale": plan.left_stale,
        "without_effect": due.filter(last_contributions=None).count(),
        "annulled": run_decisions.surcharges(run).filter(employer__in=annulled).count(),
        "excluded": disputes.left_out(run.rules),
        "sha256": register_hash(run),
    }


def register_hash(run: Run) -> str:
    digest = hashlib.sha256()
    for piece in register_pieces(run):
        digest.update(piece)
    return digest.hexdigest()


@transaction.atomic
def send_back(user: User, run: Run, revision: int, comment: str) -> Run:
    roles.require(user, roles.APPROVE)
    run = _lock_as_seen(run, revision)
    if not comment.strip():
        raise Conflict(gettext("Write a comment, so that the author knows what to change."))
    return _set_aside(user, run, RunStatus.RETURNED, RETURNED, comment)


@transaction.atomic
def discard(user: User, run: Run, revision: int, comment: str = "") -> Run:
    roles.require(user, roles.APPROVE)
    return _set_aside(user, _lock_as_seen(run, revision), RunStatus.DISCARDED, DISCARDED, comment)


@transaction.atomic
def resubmit(user: User, run: Run, revision: int) -> Run:
    """Whoever does this has worked on the run."""
    roles.require(user, AnnualRun.permission)
    run = _lock_as_seen(run, revision)
    if run.status != RunStatus.RETURNED:
        raise Conflict(gettext("This cannot be done now: the status is “%(status)s”.") % {"status": run.status.label})
    run.editors.add(user)
    run.set_aside, run.revision = "", run.revision + 1
    run.save(update_fields=["set_aside", "revision"])
    journal.log(user, RESUBMITTED, run)
    return run


def _set_aside(user: User, run: Run, status: RunStatus, event: str, comment: str) -> Run:
    run.set_aside, run.set_aside_by, run.comment, run.revision = status, user, comment.strip(), run.revision + 1
    run.save(update_fields=["set_aside", "set_aside_by", "comment", "revision"])
    journal.log(user, event, run, comment=run.comment)
    return run
