"""Who is paid under an agreement today."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import TypeVar

from django.db.models import Case, Exists, F, Model, OuterRef, Q, QuerySet, When
from django.utils import timezone

from annuities.models import Agreement, Death, Hold, Mandate, Payment, Stage, State
from annuities.rules.accounts import Account
from annuities.rules.payees import MONTHS_OF_MINORITY, Circumstances, Person
from annuities.selectors.agreements import BULKY
from calculations.rules.dates import add_months
from calculations.rules.text import Text
from policyholders.models import Policyholder

Row = TypeVar("Row", bound=Model)
#: So long before an eighteenth birthday it appears on the desk.
NOTICE_OF_AGE = timedelta(days=60)
_PEOPLE = ("beneficiary", "closing__beneficiary", "mandate__payee", "mandate__guardian", "mandate__succeeds")


@dataclass(frozen=True)
class Payee:
    party: Policyholder
    is_successor: bool
    #: None if no details are approved for this person.
    mandate: Mandate | None
    #: None also if it is in another currency than the agreement.
    account: Account | None
    circumstances: Circumstances

    @property
    def guardian(self) -> Policyholder | None:
        return self.mandate.guardian if self.mandate else None

    def stop(self, day: date | None = None) -> Text | None:
        today = timezone.localdate()
        return self.circumstances.stop(day or today, today)

    def unfit_for_register(self, day: date) -> Text | None:
        if stop := self.stop(day):
            return stop
        if self.circumstances.payee.lacks_birth_date:
            return Text("the recipient's date of birth is not known")
        return None if self.account else Text("no bank account is approved")


def with_payees(rows: QuerySet[Row], path: str = "") -> QuerySet[Row]:
    """So that `payee_of` makes no query. `path` leads from the rows to their agreement."""
    related = (f"{path}hold", *(f"{path}{person}__annuity_death" for person in _PEOPLE))
    return rows.select_related(*related).defer(*(f"{path}closing__{name}" for name in BULKY))


def payees(agreements: Iterable[int]) -> dict[int, Payee]:
    """Read afresh, by the agreement's id."""
    return {each.pk: payee_of(each) for each in with_payees(Agreement.objects.filter(pk__in=agreements))}


def current_payee(agreement: Agreement) -> Payee:
    return payees([agreement.pk])[agreement.pk]


def death_of(party: Policyholder | None) -> Death | None:
    return getattr(party, "annuity_death", None)


def lacks_birth_date(party: Policyholder, agreement: Agreement) -> bool:
    # A party is a company unless somebody says otherwise, and an insured child never is one.
    return not party.born_on and (party.kind == Policyholder.Kind.PERSON or party.pk == agreement.insured_id)


def as_person(party: Policyholder, agreement: Agreement) -> Person:
    death = death_of(party)
    return Person(party.name, party.born_on, death.died_on if death else None, lacks_birth_date(party, agreement))


def first_entitled(agreement: Agreement) -> Policyholder:
    """The beneficiary, or whoever an approved remainder goes to."""
    closing = agreement.closing if agreement.stage == Stage.CLOSED else None
    return (closing and closing.beneficiary) or agreement.beneficiary


def payee_of(agreement: Agreement) -> Payee:
    mandate: Mandate | None = getattr(agreement, "mandate", None)
    hold: Hold | None = getattr(agreement, "hold", None)
    if mandate and mandate.beneficiary_id != agreement.beneficiary_id:
        mandate = None
    party = mandate.payee if mandate and mandate.succeeds_id else first_entitled(agreement)
    if mandate and mandate.payee_id != party.pk:
        mandate = None
    death = death_of(mandate.succeeds) if mandate else None
    circumstances = Circumstances(
        as_person(party, agreement),
        as_person(mandate.guardian, agreement) if mandate and mandate.guardian else None,
        death.died_on if death else None,
        hold.reason if hold else "",
    )
    account = mandate.account if mandate and mandate.currency == agreement.currency else None
    return Payee(party, party.pk != agreement.beneficiary_id, mandate, account, circumstances)


def people_of(agreement: Agreement) -> list[int]:
    """Everybody who is or was paid under it, and the guardian."""
    payee = current_payee(agreement)
    earlier = agreement.mandates.exclude(approved_on=None).values_list("payee", flat=True)
    people = (agreement.beneficiary, first_entitled(agreement), payee.party, payee.guardian)
    return [*(each.pk for each in people if each), *earlier]


def deaths_of(agreement: Agreement) -> QuerySet[Death]:
    return Death.objects.filter(person__in=people_of(agreement)).select_related("person").order_by("died_on")


def born_by(adult_on: date) -> date:
    """The last birthday of those who are of age on that day."""
    return add_months(adult_on, -MONTHS_OF_MINORITY)


def being_paid() -> QuerySet[Agreement]:
    """Those with something still to pay, each with what `concerns` asks about its payee."""

    def of_payee(field: str) -> Case:
        return Case(
            When(mandate__succeeds__isnull=False, then=F(f"mandate__payee__{field}")),
            When(stage=Stage.CLOSED, then=F(f"closing__beneficiary__{field}")),
            default=F(f"beneficiary__{field}"),
        )

    owes = Exists(Payment.objects.filter(agreement=OuterRef("pk"), state=State.FIXED, paid_on=None))
    rows = Agreement.objects.filter(Q(stage=Stage.ACTIVE) | Q(owes, stage=Stage.CLOSED))
    facts = {"born_on": "born_on", "died_on": "annuity_death__died_on", "payee_kind": "kind", "payee_pk": "id"}
    return with_payees(rows.alias(**{name: of_payee(field) for name, field in facts.items()})).order_by("-id")


def concerns() -> dict[str, Q]:
    """Conditions on `being_paid`."""
    today = timezone.localdate()
    is_minor, has_guardian = Q(born_on__gt=born_by(today)), Q(mandate__guardian__isnull=False)
    is_person = Q(payee_kind=Policyholder.Kind.PERSON) | Q(payee_pk=F("insured"))
    dead = Q(died_on__isnull=False) | Q(mandate__guardian__annuity_death__isnull=False)
    no_details = Q(mandate__isnull=True) | Q(payee_pk__lt=F("mandate__payee")) | Q(payee_pk__gt=F("mandate__payee"))
    return {
        "age": Q(is_minor | has_guardian, born_on__lte=born_by(today + NOTICE_OF_AGE)),
        "guardian": is_minor & (Q(mandate__guardian__isnull=True) | no_details),
        "stopped": Q(hold__isnull=False) | dead,
        "birth": Q(is_person, born_on__isnull=True),
        "account": no_details | Q(mandate__iban=""),
    }
