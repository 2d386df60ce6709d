"""Contracts on a policyholder's page, on the desk and in the search."""

from functools import partial
from typing import Any

from django.contrib.auth.models import User
from django.db.models import Q
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.models import roles
from calculations.plugins.parts import Found, Notice, Panel
from calculations.rules.text import Text
from calculations.views.desk import first_rows
from tariffs.jobs.renewal import NOTICE
from tariffs.plugin.desk.links import list_url
from tariffs.selectors.claims import listed_claims, losses_of
from tariffs.selectors.contracts import found_contracts, listed_contracts
from tariffs.selectors.renewals import unrenewed
from tariffs.tables.claims import ClaimTable
from tariffs.tables.contracts import ContractTable


def of_party(request: HttpRequest, party: Any) -> list[Panel]:
    if not (losses := losses_of(party.pk)):
        return []

    def group(title: str, rows: Any, table: Any, route: str) -> Found:
        without_party: Any = partial(table, exclude=["policyholder"])
        return first_rows(title, rows, without_party, list_url(route, policyholder=party.pk))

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


def expiry_notices(user: User) -> list[Notice]:
    today = timezone.localdate()
    # Terms that the book refused would only be refused again, so they raise no notice.
    waiting = unrenewed(today, today + NOTICE).filter(Q(renewal=None) | Q(renewal__quote__isnull=False))
    if not (user.has_perm(roles.PREPARE) and waiting.exists()):
        return []
    text = Text("Some contracts end by {day} and have no renewal quote.", day=today + NOTICE)
    return [Notice(text, reverse("tariff-renewal-new"), Text("Start a renewal run"), roles.PREPARE, urgent=False)]


def search_contracts(query: str) -> Found:
    rows = listed_contracts().filter(found_contracts(query))
    return first_rows(_("Insurance contracts"), rows, ContractTable, list_url("tariff-contracts", q=query))
