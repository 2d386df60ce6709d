"""Contracts on a policyholder's page, on the desk, in the search and beside their papers."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from django.contrib.auth.models import User
from django.db.models import Q
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.models import Calculation, roles
from calculations.plugins.parts import Figure, Found, Notice, Panel, Pile, Task, Urgency
from calculations.rules.text import Text
from calculations.services import basis
from calculations.text.presentation import with_unit
from calculations.web.desk.queue import CLERKS, pile
from calculations.web.lists import count_ahead, count_text, first_rows
from tariffs.jobs.renewal import NOTICE
from tariffs.models import Annulment, Contract
from tariffs.plugin.desk.links import list_url
from tariffs.selectors.changes import contract_of, judge_of
from tariffs.selectors.claims import listed_claims, losses_of
from tariffs.selectors.contracts import found_contracts, listed_annulments, listed_contracts, overdue_on
from tariffs.selectors.premiums import overdue_premium
from tariffs.selectors.quotes import UNSIGNED, approvers, authority_of
from tariffs.selectors.renewals import unrenewed
from tariffs.services.changes import PROCEDURE, flaws
from tariffs.tables.claims import ClaimTable
from tariffs.tables.contracts import OVERDUE, UNCONFIRMED, AnnulmentTable, ContractTable


def of_party(request: HttpRequest, party: Any) -> list[Panel]:
    losses, annulled = losses_of(party.pk), listed_annulments().filter(policyholder=party)
    if not (losses or annulled.exists()):
        return []

    def group(title: str, rows: Any, table: Any, route: str, *left_out: str) -> Found:
        without_party: Any = partial(table, exclude=["policyholder", *left_out])
        return first_rows(title, rows, without_party, list_url(route, policyholder=party.pk))

    contracts = listed_contracts().filter(policyholder=party)
    claims = listed_claims().filter(line__contract__policyholder=party)
    groups = [
        # The claims below show what was paid.
        group(_("Insurance contracts"), contracts, ContractTable, "tariff-contracts", "paid"),
        group(_("Claims"), claims, ClaimTable, "tariff-claims", "sum_insured"),
        group(_("Annulled contracts"), annulled, AnnulmentTable, "tariff-annulments"),
    ]
    return [
        Panel("calculations/groups.html", {"groups": [each for each in groups if each.count]}),
        *[Panel("tariffs/panels/losses.html", {"losses": losses}, aside=True)] * bool(losses),
    ]


def expiry_notices(user: User) -> list[Notice]:
    today = timezone.localdate()
    if not (user.has_perm(roles.PREPARE) and Contract.objects.filter(end__range=(today, today + NOTICE)).exists()):
        return []
    # Terms that the book refused would only be refused again, so they raise no notice.
    waiting = unrenewed(today, today + NOTICE).filter(Q(renewal=None) | Q(renewal__quote__isnull=False))
    if not waiting.exists():
        return []
    text = Text("Some contracts end by {day} and have no renewal quote.", day=today + NOTICE)
    url = reverse("tariff-renewal-new")
    return [Notice(text, url, Text("Start a renewal run"), roles.PREPARE, urgent=False, roles=CLERKS)]


def search_contracts(query: str) -> Found:
    rows = listed_contracts().filter(found_contracts(query))
    return first_rows(_("Insurance contracts"), rows, ContractTable, list_url("tariff-contracts", q=query))


def search_annulments(query: str) -> Found:
    rows = listed_annulments().filter(found_contracts(query, Annulment))
    return first_rows(_("Annulled contracts"), rows, AnnulmentTable, list_url("tariff-annulments", q=query))


def overdue_instalments(user: User) -> list[Pile]:
    if not user.has_perm(roles.PREPARE):
        return []
    rows = Contract.objects.filter(overdue_on(timezone.localdate())).select_related("policyholder")
    url = list_url("tariff-contracts", status=OVERDUE)
    return [pile(_("Overdue instalments"), rows.order_by("unpaid_from"), _to_collect, url, CLERKS)]


def _to_collect(contract: Contract) -> Task:
    overdue = overdue_premium(contract, timezone.localdate())
    return Task(
        urgency=Urgency.OVERDUE,
        day=contract.unpaid_from,
        action=Text("Collect the premium"),
        url=contract.get_absolute_url(),
        subject=Text("Contract {number}", number=contract.number),
        details=[contract.policyholder.name],
        amount="" if overdue is None else with_unit(overdue, contract.currency),
    )


def imports_to_confirm(user: User) -> list[Pile]:
    if not user.has_perm(roles.APPROVE):
        return []
    rows = Contract.objects.filter(awaits_confirmation=True).exclude(imported_by=user).select_related("policyholder")
    url = list_url("tariff-contracts", status=UNCONFIRMED)
    return [pile(_("Imported contracts to confirm"), rows.order_by("id"), _to_confirm, url)]


def _to_confirm(contract: Contract) -> Task:
    return Task(
        urgency=Urgency.AWAITED,
        action=Text("Confirm the import"),
        url=contract.get_absolute_url(),
        subject=Text("Contract {number}", number=contract.number),
        details=[contract.policyholder.name],
        amount=with_unit(contract.premium, contract.currency),
    )


def figures(user: User) -> Iterator[Figure]:
    today = timezone.localdate()
    last_day = today + NOTICE
    ending = Contract.objects.filter(start__lte=today, end__range=(today, last_day))
    yield Figure(
        Text("Contracts about to end"),
        count_text(count_ahead(ending)),
        list_url("tariff-contracts", day=today, until=last_day),
        Text("{count} without a renewal", count=count_text(count_ahead(unrenewed(today, last_day)))),
    )


def of_change(request: HttpRequest, sheet: Calculation) -> list[Panel]:
    """Its contract, what will stop its approval, and who has the authority."""
    contract, is_open = contract_of(sheet), sheet.status in UNSIGNED and bool(sheet.reference["contract"])
    context: dict[str, object] = {"contract": contract}
    if is_open:
        beyond = judge_of(sheet)
        verdicts = [(each, beyond(authority_of(each))) for each in approvers().exclude(pk=sheet.author_id or 0)]
        context |= {
            "alerts": [*flaws(sheet), *basis.changes(PROCEDURE.basis(sheet))],
            "referred": [verdict for verdict in verdicts if verdict[1]],
            "entitled": [approver for approver, reasons in verdicts if not reasons],
        }
    return [Panel("tariffs/contracts/beside_paper.html", context, aside=True)]


def of_schedule(request: HttpRequest, sheet: Calculation) -> list[Panel]:
    pk = sheet.inputs["contract"]
    contract = Contract.objects.filter(pk=pk).first() or Annulment.objects.get(pk=pk)
    return [Panel("tariffs/contracts/beside_paper.html", {"contract": contract}, aside=True)]
