"""This line's part of the shared pages: a calculation's, a policyholder's, the desk and the search."""

from functools import partial
from typing import Any
from urllib.parse import urlencode

from django.contrib.auth.models import User
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.models import Calculation, Status, roles
from calculations.models.selectors import listed
from calculations.plugins.parts import Chore, Found, Link, Notice, Panel
from calculations.rules.request import Reader
from calculations.rules.text import Text
from calculations.views.desk import first_rows
from tariffs.jobs.renewal import NOTICE
from tariffs.models import BookVersion, Contract, Limit, Renewal
from tariffs.rules.books import justification
from tariffs.rules.books.book import keys_text
from tariffs.rules.quotes.review import beyond, other_bands, unusual
from tariffs.rules.studies.base_rate import read_margins, read_statistics
from tariffs.rules.studies.promise import promise_advice
from tariffs.selectors.books import Shelf
from tariffs.selectors.contracts import (
    found_claims,
    found_contracts,
    listed_claims,
    listed_contracts,
    losses_of,
    unrenewed,
)
from tariffs.selectors.quotes import QUOTE, approvers, limits_of, quote_of, version_of
from tariffs.services.versions import APPROVE_VERSION
from tariffs.tables.lists import ClaimTable, ContractTable, VersionTable
from tariffs.views.variants import MOST_VARIANTS


def _list_url(route: str, **filters: Any) -> str:
    return f"{reverse(route)}?{urlencode(filters)}"


def of_calculation(request: HttpRequest, calculation: Calculation) -> list[Panel]:
    if calculation.kind == "tariff":
        reader = Reader(calculation.inputs)
        return [
            Panel(
                "tariffs/panels/promise.html",
                {"advice": promise_advice(read_statistics(reader), read_margins(reader))},
                aside=True,
            )
        ]
    if calculation.kind == justification.KIND:
        return [Panel("tariffs/panels/version.html", {"version": version_of(calculation, Shelf())}, aside=True)]
    return _of_quote(calculation) if calculation.kind == QUOTE else []


def _of_quote(calculation: Calculation) -> list[Panel]:
    shelf, party = Shelf(), calculation.policyholder_id
    quote = quote_of(calculation, shelf)
    colleagues = (
        approvers().exclude(pk=calculation.author_id or 0)
        if calculation.status not in (Status.APPROVED, Status.DISCARDED)
        else ()
    )
    verdicts = [(approver, beyond(quote, limits_of(approver))) for approver in colleagues]
    review = {
        "unusual": list(unusual(quote, timezone.localdate(calculation.created_at))),
        "losses": losses_of(party) if party else [],
        "referred": [verdict for verdict in verdicts if verdict[1]],
        "entitled": [approver for approver, reasons in verdicts if not reasons],
        "contract": Contract.objects.filter(quote=calculation).first(),
        "renewal": Renewal.objects.filter(quote=calculation).first(),
        "version": version_of(calculation, shelf),
    }
    siblings = (
        listed().filter(kind=QUOTE, policyholder=party, reference__book=quote.book.code) if party else listed().none()
    )
    variants = {
        "siblings": siblings.exclude(pk=calculation.pk).exclude(status=Status.DISCARDED)[: MOST_VARIANTS - 1],
        "currency": quote.currency,
        "ladders": [
            (
                choice.factor,
                [
                    (keys_text(band.over, band.up_to), band, band == choice.band, premium)
                    for band, premium in other_bands(quote, choice)
                ],
            )
            for choice in quote.choices
            if choice.factor.is_banded and choice.band.corridor.is_fixed
        ],
    }
    return [Panel("tariffs/panels/review.html", review, aside=True), Panel("tariffs/panels/variants.html", variants)]


def of_party(request: HttpRequest, party: Any) -> list[Panel]:
    if not (losses := losses_of(party.pk)):
        return []

    def group(title: str, rows: Any, table: Any, route: str) -> Found:
        without_party: Any = partial(table, exclude=["policyholder"])
        return first_rows(title, rows, without_party, _list_url(route, policyholder=party.pk))

    groups = [
        group(
            _("Insurance contracts"), listed_contracts().filter(policyholder=party), ContractTable, "tariff-contracts"
        ),
        group(_("Claims"), listed_claims().filter(line__contract__policyholder=party), ClaimTable, "tariff-claims"),
    ]
    return [
        Panel("calculations/groups.html", {"groups": [each for each in groups if each.count]}),
        Panel("tariffs/panels/losses.html", {"losses": losses}, aside=True),
    ]


def draft_versions(user: User) -> list[Found]:
    if not user.has_perm(APPROVE_VERSION):
        return []
    rows = BookVersion.objects.filter(approved_at=None).select_related("book", "approver")
    return [first_rows(_("Draft versions of tariff books"), rows, VersionTable, reverse("tariff-books"))]


def expiry_notices(user: User) -> list[Notice]:
    today = timezone.localdate()
    if not (user.has_perm(roles.PREPARE) and unrenewed(today, today + NOTICE).filter(renewal=None).exists()):
        return []
    text = Text("Some contracts end by {day} and have no renewal quote.", day=today + NOTICE)
    return [Notice(text, reverse("tariff-renewal-new"), Text("Start a renewal run"), roles.PREPARE, urgent=False)]


def search_contracts(query: str) -> Found:
    rows = listed_contracts().filter(found_contracts(query))
    return first_rows(_("Insurance contracts"), rows, ContractTable, _list_url("tariff-contracts", q=query))


def search_claims(query: str) -> Found:
    return first_rows(
        _("Claims"), listed_claims().filter(found_claims(query)), ClaimTable, _list_url("tariff-claims", q=query)
    )


def limits_step() -> Chore:
    link = Link(_("Approvers' limits"), reverse("tariff-limits"), "tariffs.add_limit")
    return Chore(link, Text("An approver without limits may approve any quote."), Limit.objects.exists(), optional=True)
