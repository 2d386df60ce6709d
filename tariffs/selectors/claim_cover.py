"""The sum insured and the number of units on the days of many losses."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from django.db.models import OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from tariffs.models import ContractLine, Slice
from tariffs.models.claims import Claim
from tariffs.rules.claims import Charge
from tariffs.selectors.claim_accounts import accounts_of
from tariffs.selectors.cover import line_histories
from tariffs.selectors.register import InsuredLine


def charges_on(line_id: int) -> dict[int, Charge]:
    """What each claim takes from this line, by the claim's id."""
    (history,) = line_histories(ContractLine.objects.filter(pk=line_id))
    return {
        account.claim.pk: account.charge(stretch.sum_insured, stretch.count)
        for account in accounts_of(Claim.objects.filter(line=line_id))
        if (stretch := history.on(account.claim.occurred_on))
    }


class LineCovers:
    """For lines that are already read. Only the changed ones take a query."""

    def __init__(self, lines: Iterable[InsuredLine]) -> None:
        changed = ContractLine.objects.filter(pk__in=[line.pk for line in lines if line.is_changed])
        self._histories = {history.line_id: history for history in line_histories(changed)}

    def on(self, line: InsuredLine, day: date) -> tuple[Decimal, int] | None:
        """The sum insured of one unit, and the number of units. None if the line had no cover on that day."""
        if not line.is_changed:
            return (line.sum_insured, line.units) if line.start <= day <= line.end else None
        stretch = self._histories[line.pk].on(day)
        return (stretch.sum_insured, stretch.count) if stretch else None


def with_sum_insured(claims: QuerySet[Claim]) -> QuerySet[Claim]:
    """Adds `sum_insured`: of one unit, on the day of the loss."""
    day = OuterRef("occurred_on")
    slices = Slice.objects.filter(line=OuterRef("line"), first_day__lte=day, last_day__gte=day)
    return claims.annotate(sum_insured=Coalesce(Subquery(slices.values("sum_insured")[:1]), "line__sum_insured"))
