"""Finds the employer that an ЕФС-1 speaks of, who may file under either of two numbers."""

import re
from dataclasses import dataclass
from urllib.parse import urlencode

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from calculations.plugins.parts import Link
from calculations.rules.parsing import Unreadable, echo, parse_number
from calculations.rules.text import Text
from discounts.models import RiskClass
from policyholders.models import Policyholder


@dataclass(frozen=True)
class NamedEmployer:
    """As the filing has it."""

    number: str
    inn: str
    name: str
    okved: str
    rate_percent: str

    @property
    def digits(self) -> str:
        return re.sub(r"[\s-]", "", self.number)


def find_employer(named: NamedEmployer) -> tuple[str | None, Text | None]:
    """Its number in the register, if it is there, and how it was found, if not by the filing's number."""
    employers = Policyholder.objects.exclude(reg_number=None)
    found = list(employers.filter(Q(reg_number=named.digits) | Q(pension_number=named.digits)))
    if found and (owner := next((each for each in found if each.inn == named.inn), None)):
        return owner.reg_number, None
    if found:
        message = Text(
            "the number {number} belongs to “{name}”, whose INN is {own}, but the filing's INN is {inn}",
            number=named.number,
            name=found[0].name,
            own=found[0].inn or "—",
            inn=echo(named.inn) or "—",
        )
        raise Unreadable(message)
    namesakes = list(employers.filter(inn=named.inn)[:2]) if named.inn and len(named.digits) in (10, 12) else []
    # One that has another number of the same sort is another branch.
    lacking = [each for each in namesakes if len(named.digits) not in map(len, _numbers(each))]
    if lacking and len(namesakes) > 1:
        message = Text(
            "several employers have the INN {inn} and none the number {number}: enter it on the right one's page",
            inn=named.inn,
            number=named.number,
        )
        raise Unreadable(message)
    if not lacking:
        return None, None
    return lacking[0].reg_number, Text(
        "No employer has the number {number}. The filing goes to “{name}”, {own}, the only one with the INN {inn}.",
        number=named.number,
        name=lacking[0].name,
        own=lacking[0].reg_number or "",
        inn=named.inn,
    )


def link_to_add(named: NamedEmployer) -> Link:
    """To the usual form, filled in: a filing does not say when its employer was registered."""
    known = {"reg_number": named.digits, "inn": named.inn, "name": named.name[:500], "okved": named.okved}
    known["kind"] = (Policyholder.Kind.PERSON if len(named.inn) == 12 else Policyholder.Kind.COMPANY).value
    known["risk_class"] = _risk_class(named.rate_percent)
    url = reverse("policyholder-new")
    # One entered for another line of business becomes an employer, and is not entered twice.
    if named.inn and len(parties := Policyholder.objects.filter(inn=named.inn, reg_number=None)[:2]) == 1:
        url = reverse("policyholder-edit", args=[parties[0].pk])
    title = _("Add the employer %(name)s") % {"name": f"{named.name[:100]}, {named.digits[:12]}"}
    query = urlencode({name: value[:500] for name, value in known.items() if value})
    return Link(title, f"{url}?{query}", "policyholders.add_policyholder")


def _numbers(employer: Policyholder) -> list[str]:
    return [number for number in (employer.reg_number, employer.pension_number) if number]


def _risk_class(rate_percent: str) -> str:
    try:
        rate = parse_number(rate_percent)
    except Unreadable:
        return ""
    return next((str(each.number) for each in RiskClass.objects.all() if each.rate_percent == rate), "")
