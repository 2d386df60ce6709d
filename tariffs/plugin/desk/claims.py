"""Claims on the desk, in the search and beside their sheets."""

from django.contrib.auth.models import User
from django.http import HttpRequest
from django.utils.translation import gettext as _

from calculations.models import Calculation, Status
from calculations.plugins.parts import Found, Panel, Pile, Task, Urgency
from calculations.rules.text import Text
from calculations.text.presentation import with_unit
from calculations.web.desk.queue import CLERKS, pile
from calculations.web.lists import first_rows
from tariffs.models.claims import Claim
from tariffs.plugin.desk.links import list_url
from tariffs.rules.settlement import ACT
from tariffs.selectors.claims import found_claims, listed_claims
from tariffs.selectors.payout_limits import entitled_to_approve
from tariffs.services.claims import CHANGE_CLAIM
from tariffs.tables.claims import BriefClaimTable
from tariffs.views.claims import cover_context


def search_claims(query: str) -> Found:
    rows = listed_claims().filter(found_claims(query))
    return first_rows(_("Claims"), rows, BriefClaimTable, list_url("tariff-claims", q=query))


def unsettled_claims(user: User) -> list[Pile]:
    if not user.has_perm(CHANGE_CLAIM):
        return []
    rows = listed_claims().filter(status__in=Claim.UNSETTLED).order_by("occurred_on", "id")
    return [pile(_("Claims to settle"), rows, _to_settle, list_url("tariff-claims", unsettled="true"), CLERKS)]


def _to_settle(claim: Claim) -> Task:
    contract, reserved = claim.line.contract, vars(claim)["reserved"]
    return Task(
        urgency=Urgency.IN_HAND,
        day=claim.occurred_on,
        action=Text("Settle it"),
        url=claim.get_absolute_url(),
        subject=Text("Claim {number}", number=claim.number),
        details=[contract.policyholder.name, claim.get_status_display()],
        amount=Text("reserve {amount}", amount=with_unit(reserved, contract.currency)) if reserved else "",
    )


def of_settlement(request: HttpRequest, sheet: Calculation) -> list[Panel]:
    if (claim := Claim.objects.filter(pk=sheet.inputs["claim"]).first()) is None:
        return []
    is_act, is_unsigned = sheet.kind == ACT, sheet.status != Status.APPROVED
    context = {
        "claim": claim,
        "again": is_unsigned and claim.is_unsettled and ("tariff-claim-settle" if is_act else "tariff-claim-decline"),
        "entitled": list(entitled_to_approve(sheet)) if is_act and sheet.status == Status.SUBMITTED else None,
    }
    return [Panel("tariffs/claims/beside_sheet.html", context | cover_context(claim), aside=True)]
