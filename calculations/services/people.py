"""What an administrator decides about people: their lines, a leaver's drafts, and an approver's deputy."""

from collections.abc import Collection
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.log import journal
from calculations.models import EDITABLE, Action, Calculation, ClosedLine, Deputy, deputies, lines, roles
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services.common import Conflict, record
from calculations.text.language import sentence

USER_LINES = journal.event("user.lines", _("User's lines of business changed"))
INSTALLATION_LINES = journal.event("installation.lines", _("Installation's lines of business changed"))
DEPUTY_NAMED = journal.event("deputy.named", _("Deputy named"))
DEPUTY_REMOVED = journal.event("deputy.removed", _("Deputy removed"))


def chosen_lines(whose: User | None) -> list[str]:
    """As chosen for a user or, with None, for the installation. A user works in those that both have."""
    closed = set(ClosedLine.objects.filter(user=whose).values_list("line", flat=True))
    return [label for label in lines.titles() if label not in closed]


@transaction.atomic
def choose_lines(user: User, whose: User | None, chosen: Collection[str]) -> None:
    roles.require(user, roles.MANAGE_USERS)
    if whose and whose.is_superuser and not user.is_superuser:
        raise Conflict(gettext("Only a superuser changes a superuser."))
    if unknown := set(chosen) - lines.titles().keys():
        raise Conflict(gettext("There is no such line of business: %(names)s.") % {"names": ", ".join(sorted(unknown))})
    if not chosen and whose is None:
        raise Conflict(gettext("An installation needs at least one line of business."))
    # The first user's row stands for the installation.
    User.objects.select_for_update(no_key=True).filter(**({"pk": whose.pk} if whose else {})).order_by("pk").first()
    before = chosen_lines(whose)
    if set(before) != set(chosen):
        ClosedLine.objects.filter(user=whose).delete()
        ClosedLine.objects.bulk_create(
            ClosedLine(user=whose, line=each) for each in lines.titles() if each not in chosen
        )
        action, after = USER_LINES if whose else INSTALLATION_LINES, chosen_lines(whose)
        journal.log(user, action, whose or user, before={"lines": before}, after={"lines": after})


def drafts_left_by(leaver: User) -> QuerySet[Calculation]:
    """Submitted work keeps its author, whose name the sheet will print. If it is returned, it is a draft again."""
    return lines.visible(None, Calculation.objects.filter(author=leaver, status__in=EDITABLE))


@transaction.atomic
def hand_over(user: User, leaver: User, successor: User) -> int:
    """Gives away the drafts that are in the successor's lines, and returns how many."""
    roles.require(user, roles.MANAGE_USERS)
    if leaver == successor:
        raise Conflict(gettext("Choose two different people."))
    if not successor.has_perm(roles.PREPARE):
        raise Conflict(gettext("Drafts can go only to an active underwriter, actuary or approver."))
    drafts = list(lines.visible(successor, drafts_left_by(leaver)).select_for_update().order_by("pk"))
    if not drafts:
        raise Conflict(gettext("There are no drafts to hand over in the lines that the successor works in."))
    comment = f"{roles.display_name(leaver)} → {roles.display_name(successor)}"
    with lines.authorised():  # An administrator moves them without reading them.
        for draft in drafts:
            draft.author = successor
            record(draft, user, Action.HANDED_OVER, comment, earlier={"author": leaver.pk}, author=successor.pk)
    return len(drafts)


@transaction.atomic
def name_deputy(user: User, approver: User, deputy: User, first_day: date, last_day: date) -> Deputy:
    roles.require(user, roles.MANAGE_USERS)
    if obstacle := deputies.obstacle(approver, deputy):
        raise Conflict(sentence(obstacle))
    if last_day < max(first_day, timezone.localdate()):
        raise Refusal([Fault("last_day", Text("the last day cannot be before the first, or in the past"))])
    User.objects.select_for_update(no_key=True).get(pk=approver.pk)
    if Deputy.objects.filter(approver=approver, first_day__lte=last_day, last_day__gte=first_day).exists():
        raise Conflict(gettext("This approver already has a deputy for some of these days."))
    named = Deputy.objects.create(approver=approver, deputy=deputy, first_day=first_day, last_day=last_day)
    journal.log(user, DEPUTY_NAMED, named, after=journal.snapshot(named))
    return named


@transaction.atomic
def remove_deputy(user: User, named: Deputy) -> None:
    """What the deputy approved stands, and the log keeps the period."""
    roles.require(user, roles.MANAGE_USERS)
    if stored := Deputy.objects.select_for_update().filter(pk=named.pk).first():
        journal.log(user, DEPUTY_REMOVED, stored, before=journal.snapshot(stored))
        stored.delete()
