"""What annuities show in the search, and on a party's or a sheet's page."""

from urllib.parse import urlencode

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from annuities.models import Agreement, Register
from annuities.rules.documents import remainder
from annuities.selectors.agreements import about, involving, listed_agreements
from annuities.selectors.cautions import cautions, look_alikes
from annuities.selectors.payees import current_payee
from annuities.selectors.registers import open_register_of
from annuities.tables.agreements import AgreementTable
from calculations.models import Calculation, Status
from calculations.plugins.parts import Found, Panel
from calculations.web.lists import first_rows
from policyholders.models import Policyholder


def found(query: str) -> Found:
    rows = listed_agreements().filter(about(query))
    url = f"{reverse('annuity-agreements')}?{urlencode({'q': query})}"
    return first_rows(_("Payout agreements"), rows, AgreementTable, url)


def party_panels(request: HttpRequest, party: Policyholder) -> list[Panel]:
    rows = listed_agreements().filter(involving(party.pk))
    group = first_rows(
        _("Payout agreements"), rows, AgreementTable, f"{reverse('annuity-agreements')}?party={party.pk}"
    )
    return [Panel("calculations/groups.html", {"groups": [group]})] if group.count else []


def calculation_panels(request: HttpRequest, calculation: Calculation) -> list[Panel]:
    agreement = Agreement.objects.filter(papers__calculation=calculation).first()
    if not agreement:
        return []
    context: dict[str, object] = {"agreement": agreement}
    if calculation.status == Status.SUBMITTED:
        context |= {"cautions": cautions(agreement), "look_alikes": look_alikes(agreement)[:5]}
        context |= {"payee": current_payee(agreement), "open_register": open_register_of(agreement)}
    return [Panel("annuities/sheet_panel.html", context, aside=True)]


def claimant_role(calculation: Calculation) -> str:
    return _("Successor") if calculation.inputs["claimant"] == remainder.SUCCESSOR else _("Beneficiary")


def register_panels(request: HttpRequest, calculation: Calculation) -> list[Panel]:
    return [Panel("annuities/register_panel.html", {"register": Register.objects.get(sheet=calculation)}, aside=True)]
