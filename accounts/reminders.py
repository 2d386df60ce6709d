"""Mail about what awaits a person or was returned to them. It holds two counts and a link, and nothing else."""

import logging
from smtplib import SMTPRecipientsRefused

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import send_mail
from django.utils import translation
from django.utils.translation import gettext as _

from accounts.models import Reminder
from calculations.models import Status, lines, roles, selectors
from config.celery import app
from discounts.models import RunStatus
from discounts.selectors.results import finished_runs
from discounts.services.run_approval import took_part

logger = logging.getLogger(__name__)


def _open_work(user: User) -> tuple[list[str], list[str]]:
    """What awaits this person, and what was returned. A key changes when its work is submitted or returned again."""
    awaiting = selectors.awaiting_approval_by(user).values_list("pk", "revision")
    waiting = [f"calculation {pk}.{revision}" for pk, revision in awaiting]
    sent_back = selectors.drafts_of(user).filter(status=Status.RETURNED).values_list("pk", "events", "events__action")
    latest = {pk: event for pk, event, action in sent_back.order_by("events") if action == Status.RETURNED}
    returned = [f"return {event}" for event in latest.values()]
    if lines.is_open(user, "discounts") and (run := finished_runs().defer("pinned", "totals").last()):
        if run.status == RunStatus.SUBMITTED and user.has_perm(roles.APPROVE) and not took_part(user, run):
            waiting.append(f"run {run.pk}")
        if run.status == RunStatus.RETURNED and took_part(user, run):
            returned.append(f"returned run {run.pk}")
    return waiting, returned


def _remind(user: User) -> None:
    waiting, returned = _open_work(user)
    reminder, _created = Reminder.objects.get_or_create(user=user)
    known = sorted(waiting + returned)
    stored = Reminder.objects.filter(pk=reminder.pk)
    # Whoever moves the row on sends the mail, so two workers never both do, and no lock waits on the mail server.
    if known == reminder.told or not stored.filter(told=reminder.told).update(told=known):
        return
    if set(known) - set(reminder.told):
        counts = {_("Waiting for your approval: %(count)s"): waiting, _("Returned to you: %(count)s"): returned}
        body = [text % {"count": len(keys)} for text, keys in counts.items() if keys]
        try:
            send_mail(_("Tarifnik: work awaits you"), "\n".join([*body, "", settings.TARIFNIK_URL]), None, [user.email])
        except Exception:
            stored.update(told=reminder.told)
            raise


@app.task(name="calculations.tasks.send_reminders")
def send_reminders() -> None:
    if not settings.EMAIL_HOST:
        return
    with translation.override(settings.LANGUAGE_CODE):
        for user in User.objects.filter(is_active=True).exclude(email="").order_by("pk"):
            try:
                _remind(user)
            except (SMTPRecipientsRefused, ValueError):
                logger.warning("The mail server refused the address of user %s", user.pk)
            except OSError as error:
                logger.warning(
                    "The mail server did not take a reminder (%s); it will be tried again", type(error).__name__
                )
                return
