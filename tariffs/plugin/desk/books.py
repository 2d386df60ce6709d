"""Draft versions on an approver's desk, and a justification's link to its version."""

from django.contrib.auth.models import User
from django.urls import reverse
from django.utils.translation import gettext as _

from calculations.models import Calculation
from calculations.plugins.parts import Panel, Pile, Task, Urgency
from calculations.rules.text import Text
from calculations.web.desk.queue import pile
from tariffs.models import BookVersion
from tariffs.plugin.desk.studies import advice_panels
from tariffs.rules.books.contents import book_from
from tariffs.rules.books.justification import rate_advice
from tariffs.selectors.books import Shelf
from tariffs.selectors.quotes import version_of
from tariffs.services.versions import APPROVE_VERSION


def draft_versions(user: User) -> list[Pile]:
    if not user.has_perm(APPROVE_VERSION):
        return []
    rows = BookVersion.objects.filter(approved_at=None).select_related("book").order_by("starts_on", "id")
    return [pile(_("Draft versions of tariff books"), rows, _to_review, reverse("tariff-books"))]


def _to_review(version: BookVersion) -> Task:
    return Task(
        urgency=Urgency.IN_HAND,
        action=Text("Review the version"),
        url=version.get_absolute_url(),
        subject=Text("Version {number}", number=version.number),
        details=[str(version.book), Text("to be in force from {day}", day=version.starts_on)],
    )


def of_justification(calculation: Calculation) -> list[Panel]:
    link = Panel("tariffs/panels/version.html", {"version": version_of(calculation, Shelf())}, aside=True)
    return [link, *advice_panels(rate_advice(book_from(calculation.inputs["contents"])))]
