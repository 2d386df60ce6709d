"""Proposed details of a payee, against the records of today."""

from collections.abc import Iterator

from django.utils import timezone

from annuities.models import Agreement, Mandate, State
from annuities.rules.documents.mandate import CODE, MandateInputs, StatedPerson
from annuities.selectors import gathering
from annuities.selectors.payees import as_person, death_of, first_entitled
from calculations.models import Calculation, Status
from calculations.plugins.procedure import Fact
from calculations.rules.request import Fault
from calculations.rules.text import Text
from policyholders.models import Policyholder

_CHANGED = Text("the payee's circumstances have changed since this sheet was made. Return it, to be made again.")


def in_force(agreement: Agreement) -> Mandate | None:
    return Mandate.objects.filter(in_force_for=agreement).first()


def waiting(agreement: Agreement) -> Calculation | None:
    return Calculation.objects.filter(annuity_mandate__agreement=agreement, status=Status.SUBMITTED).first()


def predecessor(agreement: Agreement, payee: Policyholder) -> Policyholder | None:
    """Whose death makes this person the payee."""
    earlier = (first_entitled(agreement), agreement.beneficiary)
    return next((party for party in earlier if party != payee and death_of(party)), None)


def faults(agreement: Agreement, payee: Policyholder, guardian: Policyholder | None) -> Iterator[Fault]:
    today, first, person = timezone.localdate(), first_entitled(agreement), as_person(payee, agreement)
    if payee != first and not death_of(first):
        message = Text("payments go to {name}: a successor is named only once that death is recorded", name=first.name)
        yield Fault("payee", message)
    for field, party in (("payee", payee), ("guardian", guardian)):
        if party and (died_on := as_person(party, agreement).died_on):
            yield Fault(field, Text("{name} died on {day}", name=party.name, day=died_on))
        elif party and as_person(party, agreement).lacks_birth_date:
            yield Fault(field, Text("enter the date of birth of {name} on their own page first", name=party.name))
    if not guardian:
        if person.is_known_minor(today):
            yield Fault("guardian", Text("the recipient is a minor: name the guardian"))
    elif guardian == payee or as_person(guardian, agreement).is_known_minor(today):
        yield Fault("guardian", Text("the guardian must be another person, and of age"))
    elif not (person.is_known_minor(today) or person.lacks_birth_date):
        yield Fault("guardian", Text("only a minor is paid through a guardian"))


def _stated(party: Policyholder) -> StatedPerson:
    return {"name": party.name, "inn": party.inn, "born_on": party.born_on.isoformat() if party.born_on else None}


def gather(agreement: Agreement, mandate: Mandate) -> MandateInputs:
    former, death = in_force(agreement), death_of(predecessor(agreement, mandate.payee))
    unpaid = agreement.payments.filter(state__in=(State.FIXED, State.WAITING))
    same_account = Mandate.objects.filter(iban=mandate.iban).exclude(iban="").exclude(in_force_for=None)
    others = same_account.exclude(agreement=agreement).select_related("agreement")
    return {
        **gathering.common(CODE, agreement),
        "new": {
            "payee": _stated(mandate.payee),
            "is_successor": mandate.payee_id != agreement.beneficiary_id,
            "guardian": _stated(mandate.guardian) if mandate.guardian else None,
            "account": mandate.account,
        },
        "former": former.sheet.inputs["new"] if former else None,
        "succeeds": [death.person.name, death.died_on.isoformat()] if death else None,
        "grounds": mandate.grounds,
        "unrecorded": unpaid.filter(due_on__lt=death.died_on).count() if death else 0,
        "shared_with": sorted({str(each.agreement) for each in others if each.holder_id != mandate.holder_id}),
    }


def basis(agreement: Agreement, sheet: Calculation) -> Iterator[Fact]:
    mandate = Mandate.objects.get(sheet=sheet)
    then, now = sheet.inputs, gather(agreement, mandate)
    # Tuples, so that only the label is shown.
    yield Fact(Text("Policyholder"), (sheet.policyholder_id,), (agreement.policyholder_id,), _CHANGED)
    yield Fact(Text("Beneficiary"), (mandate.beneficiary_id,), (agreement.beneficiary_id,), _CHANGED)
    yield Fact(Text("Policy"), then["policy"], now["policy"], _CHANGED)
    yield Fact(Text("Currency"), mandate.currency, agreement.currency, _CHANGED)
    yield Fact(Text("Recipient"), then["new"]["payee"], now["new"]["payee"], _CHANGED)
    yield Fact(Text("Guardian"), then["new"]["guardian"], now["new"]["guardian"], _CHANGED)
    yield Fact(Text("Date of death"), then["succeeds"], now["succeeds"], _CHANGED)
    yield Fact(Text("The details in force"), then["former"], now["former"], _CHANGED)
    for fault in faults(agreement, mandate.payee, mandate.guardian):
        yield Fact(fault.message, (), (fault.field,), _CHANGED)
