from decimal import Decimal

from django.db.models import Q, QuerySet

from annuities.models import Agreement
from calculations.models.fields import matching

BULKY = ("inputs", "reference", "result", "worksheets", "summaries")


def agreements() -> QuerySet[Agreement]:
    rows = Agreement.objects.select_related("beneficiary", "insured", "option", "closing", "progress")
    return rows.defer(*(f"{sheet}__{name}" for sheet in ("option", "closing") for name in BULKY)).order_by("-id")


def about(query: str, path: str = "") -> Q:
    """Agreements found by their policy or any party; `path` leads to them from another table."""
    fields = ("search_text", "beneficiary__search_text", "insured__search_text", "policyholder__search_text")
    payees = ("mandate__payee__search_text", "mandate__guardian__search_text")
    return matching(query, *(path + field for field in (*fields, *payees)))


def involving(party: int) -> Q:
    roles = ("policyholder", "insured", "beneficiary", "closing__beneficiary", "mandate__payee", "mandate__guardian")
    return Q(*((role, party) for role in roles), _connector=Q.OR)


def with_differences() -> QuerySet[Agreement]:
    return agreements().filter(Q(progress__unsettled__gt=0) | Q(progress__unsettled__lt=0))


def unsettled(agreement: Agreement) -> Decimal:
    return agreement.money(agreement.progress.unsettled if hasattr(agreement, "progress") else 0)
