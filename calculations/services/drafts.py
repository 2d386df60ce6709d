"""The author's side: save, submit, recall, discard."""

from collections.abc import Collection, Mapping
from copy import copy

from django.conf import settings
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _

from calculations.models import EDITABLE, Action, Calculation, Status, lines, roles
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.rules.worksheet import Outcome
from calculations.services import answers, basis
from calculations.services.common import Conflict, lock, record
from calculations.text.language import sentence
from calculations.text.presentation import figures_of, present, summary_of

#: What a calculation holds besides its request.
DETAILS = ("policyholder", "beneficiary", "note", "language")


def stored_result(outcome: Outcome) -> dict[str, object]:
    """The figures alone. Sentences are in the worksheets, so rewording one never makes a result differ."""
    return {name: value for name, value in outcome.figures.items() if name != "reason"}


def fill(calculation: Calculation, outcome: Outcome) -> None:
    calculation.inputs, calculation.reference = outcome.inputs, outcome.reference
    calculation.result = stored_result(outcome)
    calculation.worksheets, calculation.summaries = {}, {}
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            worksheet = calculation.worksheets[language] = present(outcome.worksheet)
        calculation.summaries[language] = summary_of(worksheet)


@transaction.atomic
def create(
    user: User, request: Mapping[str, object], details: Mapping[str, object], corrects: Calculation | None = None
) -> Calculation:
    roles.require(user, roles.PREPARE)
    return _create(user, answers.calculate(request), details, corrects)


@transaction.atomic
def propose(
    user: User, inputs: Mapping[str, object], details: Mapping[str, object], corrects: Calculation | None = None
) -> Calculation:
    """Make a document from inputs that a service gathered, and submit it for approval."""
    roles.require(user, roles.PREPARE)
    outcome = answers.recalculate(inputs)
    draft = _create(user, outcome, details, corrects)
    return _hand_in(user, draft, outcome)


def _create(user: User, outcome: Outcome, details: Mapping[str, object], corrects: Calculation | None) -> Calculation:
    calculation = Calculation(kind=outcome.inputs["kind"], author=user, corrects=corrects)
    if corrects:
        check_correctable(corrects)
        if calculation.is_typed and corrects.kind != calculation.kind:
            raise Conflict(_("A typed calculation can correct only one of its own kind."))
    _apply(calculation, outcome, details)
    return record(calculation, user, Action.CREATED)


@transaction.atomic
def edit(
    user: User, calculation: Calculation, revision: int, request: Mapping[str, object], details: Mapping[str, object]
) -> Calculation:
    calculation = _lock_own(user, calculation, revision, [*EDITABLE, Status.SUBMITTED])
    if calculation.status == Status.SUBMITTED:
        calculation = recall(user, calculation, revision)
    old = copy(calculation)
    _apply(calculation, answers.calculate({**request, "kind": calculation.kind}), details)
    then, now = _differing_figures(old, calculation)
    return record(calculation, user, Action.EDITED, earlier={"inputs": old.inputs, "figures": then}, figures=now)


def _differing_figures(*versions: Calculation) -> list[dict[str, list[tuple[str, str | None]]]]:
    """Of each version, by language: pairs of a label and a figure, where the two differ."""
    sides: list[dict[str, list[tuple[str, str | None]]]] = [{}, {}]
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            old, new = map(_labelled_figures, versions)
        labels = [label for label in old | new if old.get(label) != new.get(label)]
        for side, figures in zip(sides, (old, new), strict=True):
            side[language] = [(label, figures.get(label)) for label in labels]
    return sides


def _labelled_figures(calculation: Calculation) -> dict[str, str]:
    details = {
        _("Policyholder"): str(calculation.policyholder or ""),
        _("Beneficiary"): str(calculation.beneficiary or ""),
        _("Subject"): calculation.note,
    }
    return details | {
        " · ".join(filter(None, [section, label, str(repeat) * (repeat > 1)])): shown
        for (section, label, repeat), shown in figures_of(calculation.worksheet).items()
    }


@transaction.atomic
def submit(user: User, calculation: Calculation, revision: int) -> Calculation:
    calculation = _lock_own(user, calculation, revision, EDITABLE)
    outcome = answers.recalculate(calculation.inputs)
    if stored_result(outcome) != calculation.result:
        raise Conflict(_("Reference data has changed, and the result with it. Edit the draft, check it and save it."))
    if calculation.is_typed:
        fill(calculation, outcome)  # The same figures may by now come from another version of the rules.
    elif changes := basis.changes(calculation.definition.procedure.basis(calculation)):
        raise Conflict(" ".join([*map(sentence, changes), _("Discard it, and prepare it again from the records.")]))
    return _hand_in(user, calculation, outcome)


def _hand_in(user: User, calculation: Calculation, outcome: Outcome) -> Calculation:
    faults = list(outcome.unfinished)
    if calculation.definition.needs_policyholder and not calculation.policyholder_id:
        faults.append(Fault("policyholder", Text("choose the policyholder before submitting"), missing=True))
    if faults:
        raise Refusal(faults)
    calculation.status = Status.SUBMITTED
    basis.pin_parties(calculation)
    return record(calculation, user, Action.SUBMITTED)


@transaction.atomic
def recall(user: User, calculation: Calculation, revision: int) -> Calculation:
    calculation = _lock_own(user, calculation, revision, [Status.SUBMITTED])
    calculation.status, calculation.parties = Status.DRAFT, None
    return record(calculation, user, Action.RECALLED)


@transaction.atomic
def discard(user: User, calculation: Calculation, revision: int) -> Calculation:
    calculation = _lock_own(user, calculation, revision, EDITABLE)
    calculation.status = Status.DISCARDED
    return record(calculation, user, Action.DISCARDED)


def correction_obstacle(original: Calculation) -> Text | None:
    if original.status != Status.APPROVED:
        return Text("Only an approved calculation can be corrected.")
    if original.is_withdrawn:
        return Text("A withdrawn sheet cannot be corrected. Copy it instead.")
    if later := original.superseded_by:
        return Text("{original} is already superseded by {later}.", original=str(original), later=str(later))
    return None


def check_correctable(original: Calculation) -> None:
    if obstacle := correction_obstacle(original):
        raise Conflict(sentence(obstacle))


def require_author(user: User, calculation: Calculation) -> None:
    # Were others able to edit, an approver could approve figures that they had put in themselves.
    roles.require(user, roles.PREPARE)
    lines.require_row(user, calculation)
    if calculation.author_id != user.pk:
        raise PermissionDenied(_("Only its author can change a calculation. You can copy it."))


def _lock_own(user: User, calculation: Calculation, revision: int, statuses: Collection[Status]) -> Calculation:
    require_author(user, calculation)
    current = lock(calculation, revision, statuses)
    require_author(user, current)  # It may have been handed over since the caller read it.
    return current


def _apply(calculation: Calculation, outcome: Outcome, details: Mapping[str, object]) -> None:
    fill(calculation, outcome)
    for name in DETAILS:
        if name in details:
            setattr(calculation, name, details[name])
