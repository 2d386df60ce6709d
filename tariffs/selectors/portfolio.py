"""The portfolio's figures, and the rows behind them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.db.models import Count, Q, QuerySet
from django.db.models.functions import Upper
from django.utils import timezone

from calculations.db.bulk import batches
from calculations.models import Calculation
from calculations.models.roles import display_name
from calculations.rules.text import Name, Shown, Text
from policyholders.models import Policyholder
from tariffs.models import Book, Contract, ContractLine
from tariffs.models.claims import Claim
from tariffs.rules.portfolio import IMPORTED, Breakdown, Figures, Scope
from tariffs.selectors.books import Shelf
from tariffs.selectors.cover import earning_between
from tariffs.selectors.incurred import costs_by, declined_by, known_by
from tariffs.selectors.offers import Stage, with_stages
from tariffs.selectors.portfolio_premiums import START, Key, earnings, writings

_LATEST = 2000
#: From a line to what it is grouped and narrowed by.
_FIELDS = {
    Breakdown.BOOK: "contract__book",
    Breakdown.RISK: "risk",
    Breakdown.UNDERWRITER: "contract__quote__author",
    Breakdown.CLIENT: "contract__policyholder",
}
_QUOTE_FIELDS = {
    Breakdown.BOOK: "reference__book",
    Breakdown.MONTH: "approved_at__date",
    Breakdown.UNDERWRITER: "author",
    Breakdown.CLIENT: "policyholder",
}


@dataclass(frozen=True)
class Part:
    """One row of a breakdown."""

    key: Key
    figures: Figures


def currencies() -> list[str]:
    """Those of all contracts, the most used among the latest first."""
    uses = Counter(Contract.objects.order_by("-id").values_list("currency", flat=True)[:_LATEST])
    codes = Contract.objects.annotate(code=Upper("currency")).order_by("code").values_list("code", flat=True)
    found = [""]
    while code := codes.filter(code__gt=found[-1]).first():
        found.append(code)
    return sorted(found[1:], key=lambda code: -uses[code])


def usual_scope(used: Sequence[str]) -> Scope:
    """This year so far, in the first of the `currencies`."""
    today = timezone.localdate()
    return Scope(used[0] if used else "RUB", today.replace(month=1, day=1), today.replace(month=12, day=31), today)


def _narrowing(scope: Scope, path: str = "") -> Q:
    condition = Q((f"{path}contract__currency", scope.currency))
    for by, field in _FIELDS.items():
        if (value := getattr(scope, by)) not in (None, ""):
            condition &= Q((path + field, None if (by, value) == (Breakdown.UNDERWRITER, IMPORTED) else value))
    return condition


def _lines(scope: Scope) -> QuerySet[ContractLine]:
    return ContractLine.objects.filter(_narrowing(scope))


def lines_in(scope: Scope) -> QuerySet[ContractLine]:
    """Those that were written or earned anything in the period."""
    if scope.first > scope.until:
        return ContractLine.objects.none()
    written = Q(contract__start__range=(scope.first, scope.until))
    return _lines(scope).filter(written | earning_between(scope.first, scope.until, "contract__"))


def losses_in(scope: Scope) -> Q:
    """The claims on losses of the period that were known as at the day."""
    return _narrowing(scope, "line__") & Q(occurred_on__range=(scope.first, scope.until)) & known_by(scope.as_at)


def quotes_in(scope: Scope) -> QuerySet[Calculation]:
    """Approved in the period, and by today won, lost or expired. A quote is for several risks, so a risk has none."""
    quotes: QuerySet[Any] = with_stages()
    quotes = quotes.filter(
        approved_at__date__range=(scope.first, scope.until),
        inputs__currency=scope.currency,
        stage__in=[Stage.WON, Stage.LOST, Stage.EXPIRED],
    )
    book = (
        None if scope.book is None else Book.objects.filter(pk=scope.book).values_list("code", flat=True).first() or ""
    )
    asked = {"reference__book": book, "author": scope.underwriter, "policyholder": scope.client}
    return (
        quotes.none()
        if scope.risk
        else quotes.filter(**{name: value for name, value in asked.items() if value is not None})
    )


def _losses(scope: Scope, field: str) -> Iterator[tuple[Key, Figures]]:
    claims, field = Claim.objects.filter(losses_in(scope)), field or "line__contract__currency"
    for (key,), costs in costs_by(claims, [field], scope.as_at).items():
        yield key, Figures(scope.currency, **vars(costs))
    for key, count in claims.filter(declined_by(scope.as_at)).order_by().values_list(field).annotate(count=Count("pk")):
        yield key, Figures(scope.currency, claims=-count)


def _quotes(scope: Scope, field: str) -> Iterator[tuple[Key, Figures]]:
    books = dict(Book.objects.values_list("code", "pk")) if field == _QUOTE_FIELDS[Breakdown.BOOK] else None
    for key, stage in quotes_in(scope).order_by().values_list(field or "kind", "stage").iterator(5000):
        yield books[key] if books else key, Figures(scope.currency, quotes=1, won=int(stage == Stage.WON))


def _sum(currency: str, parts: Iterable[Figures]) -> Figures:
    total = Figures(currency)
    for figures in parts:
        total.add(figures)
    return total


def losses_and_earnings(scope: Scope) -> Figures:
    """Just what a loss ratio needs."""
    earned = (figures for _key, (figures,) in earnings(_lines(scope), [scope], ""))
    return _sum(scope.currency, [*earned, *(figures for _key, figures in _losses(scope, ""))])


def _pieces(scope: Scope, by: Breakdown) -> Iterator[tuple[Any, Figures]]:
    lines = _lines(scope)
    if by is Breakdown.MONTH:
        months = scope.months()
        yield from ((month.first, Figures(scope.currency)) for month in months)
        for _key, figures in earnings(lines, months, ""):
            yield from zip((month.first for month in months), figures, strict=True)
        yield from writings(lines, scope, START).items()
        yield from _losses(scope, "occurred_on")
    else:
        yield from ((key, figures) for key, (figures,) in earnings(lines, [scope], _FIELDS[by]))
        yield from writings(lines, scope, _FIELDS[by]).items()
        yield from _losses(scope, f"line__{_FIELDS[by]}")
    if by in _QUOTE_FIELDS:
        yield from _quotes(scope, _QUOTE_FIELDS[by])


def breakdown(scope: Scope, by: Breakdown) -> tuple[Figures, list[Part]]:
    """The total, and its parts: months in order, and others by earned premium, largest first."""
    found: dict[Any, Figures] = defaultdict(lambda: Figures(scope.currency))
    for key, figures in _pieces(scope, by):
        found[key.replace(day=1) if by is Breakdown.MONTH else key or IMPORTED].add(figures)
    parts = [Part(key, found[key]) for key in sorted(found)]
    if by is not Breakdown.MONTH:
        parts.sort(key=lambda part: -part.figures.earned)
    unsplit = () if by in _QUOTE_FIELDS else (figures for _key, figures in _quotes(scope, ""))
    return _sum(scope.currency, [*found.values(), *unsplit]), parts


def scope_of(scope: Scope, by: Breakdown, key: Any) -> Scope:
    """That of one part."""
    if by is Breakdown.MONTH:
        return next(month for month in scope.months() if month.first.replace(day=1) == key)
    return replace(scope, **{by.value: key})


def names_of(by: Breakdown, keys: Iterable[Any]) -> dict[Key, Shown]:
    keys = list(keys)
    match by:
        case Breakdown.MONTH:
            return {key: _month_name(key) for key in keys}
        case Breakdown.BOOK:
            return {book.pk: book.name for book in Book.objects.filter(pk__in=keys)}
        case Breakdown.RISK:
            return {key: name for key, name in _risk_names().items() if key in keys}
        case Breakdown.UNDERWRITER:
            names: dict[Key, Shown] = {user.pk: display_name(user) for user in User.objects.filter(pk__in=keys)}
            return names | {IMPORTED: Text("Imported contracts")}
    named = (Policyholder.objects.filter(pk__in=batch).values_list("pk", "name") for batch in batches(keys, 2000))
    return {pk: name for batch in named for pk, name in batch}


def _month_name(day: date) -> str:
    return f"{day.month:02}.{day.year}"


def _risk_names() -> dict[str, Name]:
    """Books that share a risk's code share its row."""
    shelf = Shelf()
    books = sorted({version.book.code for version in shelf.versions})
    return {code: risk.name for book in books for code, risk in shelf.risks(book).items()}
