from decimal import Decimal

from django.db.models import Count, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from annuities.models import Agreement, Payment
from annuities.rules.corrections import REMAINDER_NUMBER
from calculations.models.searching import found_with

BULKY = ("inputs", "reference", "result", "worksheets", "summaries")


def agreements() -> QuerySet[Agreement]:
    rows = Agreement.objects.select_related("beneficiary", "insured", "option", "closing", "progress")
    return rows.defer(*(f"{sheet}__{name}" for sheet in ("option", "closing") for name in BULKY)).order_by("-id")


def listed_agreements() -> QuerySet[Agreement]:
    """Each with `made`: its payments so far, less those that came back from the bank and are owed again."""
    owed_again = Payment.objects.filter(
        agreement=OuterRef("pk"), number__gt=REMAINDER_NUMBER, number__lte=OuterRef("paid"), paid_on=None
    )
    count = owed_again.values("agreement").annotate(count=Count("pk")).values("count")
    return agreements().annotate(made=F("paid") - Coalesce(Subquery(count), 0))


def about(query: str, path: str = "") -> Q:
    """Agreements found by their policy or any party; `path` leads to them from another table."""
    parties = ("beneficiary", "insured", "policyholder", "mandate__payee", "mandate__guardian")
    return found_with(Agreement, parties, query, path)


def involving(party: int) -> Q:
    roles = ("policyholder", "insured", "beneficiary", "closing__beneficiary", "mandate__payee", "mandate__guardian")
    return Q(*((role, party) for role in roles), _connector=Q.OR)


def with_differences() -> QuerySet[Agreement]:
    return agreements().filter(Q(progress__unsettled__gt=0) | Q(progress__unsettled__lt=0))


def unsettled(agreement: Agreement) -> Decimal:
    return agreement.money(agreement.progress.unsettled if hasattr(agreement, "progress") else 0)
