from collections.abc import Collection
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.utils import translation
from django.utils.translation import gettext as _

from calculations import journal
from calculations.models import Action, Calculation, Event, Status
from calculations.presentation import figures_of

LOGGED = {action: journal.event(f"calculation.{action.value}", action.label) for action in Action}


class Conflict(Exception):
    """The action does not fit the present state of things. The message is for the user, and nothing was changed."""


def lock(calculation: Calculation, revision: int, statuses: Collection[Status]) -> Calculation:
    """Re-read a calculation under a lock, provided that it is still as the user saw it."""
    current = Calculation.objects.select_for_update().get(pk=calculation.pk)
    if current.status not in statuses:
        raise Conflict(
            _("This cannot be done now: the status is “%(status)s”.") % {"status": current.get_status_display()}
        )
    if current.revision != revision:
        raise Conflict(_("The calculation has changed since you opened this page. Look at it again first."))
    return current


def record(calculation: Calculation, user: User | None, action: Action, comment: str = "", **facts: Any) -> Calculation:
    stored = Calculation.objects.filter(pk=calculation.pk)
    before: Any = stored.values("status").first() if calculation.pk else None
    if action is Action.EDITED:
        old = stored.get()
        before["inputs"] = old.inputs
        before["figures"], facts["figures"] = _differing_figures(old, calculation)
    calculation.revision += 1
    calculation.save()
    after = {"status": calculation.status, "content": calculation.fingerprint(), **facts}
    if action in (Action.CREATED, Action.EDITED):
        after["inputs"] = calculation.inputs
    note_event(calculation, user, action, comment, before=before, after=after)
    return calculation


def _differing_figures(*versions: Calculation) -> list[dict[str, Any]]:
    """Of each version, by language: pairs of a label and a figure, where the two differ."""
    sides: list[dict[str, Any]] = [{}, {}]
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


def note_event(calculation: Calculation, user: User | None, action: Action, comment: str, **change: Any) -> None:
    Event.objects.create(calculation=calculation, actor=user, action=action, comment=comment)
    journal.log(user, LOGGED[action], calculation, comment=comment, **change)
