"""The sheets of agreements."""

from django.db.models import Exists, OuterRef, QuerySet

from annuities.models import Agreement, Entry, Payment, Stage, State
from annuities.rules.documents import statement
from calculations.models import Calculation, Status
from calculations.models.selectors import in_force, listed


def sheets_of(agreement: Agreement) -> QuerySet[Calculation]:
    return listed().filter(annuity_paper__agreement=agreement).exclude(status=Status.DISCARDED)


def statements() -> QuerySet[Calculation]:
    return in_force(listed().filter(kind=statement.CODE))


def needing_statement(year: int) -> QuerySet[Agreement]:
    """Those under which anything was paid, or fell due, in the year."""
    moved = Entry.objects.filter(agreement=OuterRef("pk"), day__year=year)
    due = Payment.objects.filter(agreement=OuterRef("pk"), due_on__year=year).exclude(state=State.CANCELLED)
    return Agreement.objects.exclude(stage=Stage.DRAFT).filter(Exists(moved) | Exists(due))
