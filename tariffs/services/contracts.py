"""An approved quote becomes a contract, and a contract entered by mistake is annulled."""

from collections import Counter
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calculations.db import locks
from calculations.log import journal
from calculations.models import Action, Calculation, Status, roles
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services import records, standing
from calculations.services.common import Conflict, record
from calculations.text.language import say
from tariffs.models import Annulment, Contract
from tariffs.models.contracts import LARGEST_TOTAL, LONGEST_OBJECT
from tariffs.rules.claims import IN_THE_FUTURE
from tariffs.rules.contracts import factors_of, terms_of
from tariffs.rules.cover.instalments import Instalment
from tariffs.rules.quotes.pricing import price
from tariffs.rules.quotes.terms import instalment_plan
from tariffs.selectors.books import Shelf
from tariffs.selectors.changes import annul_obstacle, unsigned_changes
from tariffs.selectors.contracts import bind_obstacles, bound_obstacle
from tariffs.selectors.cover import first_cover_of
from tariffs.selectors.offers import object_of
from tariffs.selectors.quotes import quote_of, version_of
from tariffs.selectors.schedules import schedule_in_force
from tariffs.services import renewals, variants
from tariffs.services.plans import store_plan

ADD_CONTRACT = "tariffs.add_contract"
ANNUL_CONTRACT = "tariffs.delete_contract"

BOUND = journal.event("tariffs.contract_bound", gettext_lazy("Contract concluded"))
ANNULLED = journal.event("tariffs.contract_annulled", gettext_lazy("Contract annulled"))


@transaction.atomic
def bind(user: User, calculation: Calculation, number: str, concluded_on: date | None = None) -> Contract:
    """It is concluded today unless told otherwise, and is paid for as its quote says."""
    roles.require(user, ADD_CONTRACT)
    locks.hold_sources()
    # A correction's approval takes the same lock, so only one of the two goes through.
    calculation = variants.lock_with_variants(calculation)
    if obstacles := list(bind_obstacles(calculation)):
        raise Conflict(" ".join(map(say, obstacles)))
    if concluded_on and concluded_on > timezone.localdate():
        raise Refusal([Fault("concluded_on", IN_THE_FUTURE)])
    shelf = Shelf()
    version, quote = version_of(calculation, shelf), quote_of(calculation, shelf)
    priced, concluded_on = price(quote), concluded_on or timezone.localdate()
    contract = Contract(
        number=number,
        policyholder=calculation.policyholder,
        book=version.book,
        version=version,
        quote=calculation,
        start=quote.term.start,
        end=quote.term.end,
        currency=quote.currency,
        terms=terms_of(quote),
        premium=priced.premium,
        sum_insured=storable_sum(quote.sum_insured),
        insured_object=(object_of(calculation) or calculation.note)[:LONGEST_OBJECT],
        concluded_on=concluded_on,
    )
    try:
        contract.save()
    except IntegrityError:
        raise Refusal([Fault("number", Text("another contract has this number"))]) from None
    listed: Counter[str] = Counter()
    for each in priced.lines:
        code = each.line.risk.code
        listed[code] += 1
        contract.lines.create(
            risk=code,
            ordinal=listed[code],
            sum_insured=each.line.sum_insured,
            count=each.line.count,
            premium=each.premium,
            factors=factors_of(each.line.choices),
        )
    plan = instalment_plan(quote.term, priced.premium, quote.currency, quote.instalments)
    store_plan(user, contract, [Instalment(max(day, concluded_on), amount) for day, amount in plan if amount])
    variants.close_variants(user, calculation)
    journal.log(user, BOUND, contract, after=journal.snapshot(contract))
    return contract


def storable_sum(total: Decimal) -> Decimal:
    if total >= LARGEST_TOTAL:
        raise Conflict(say(Text("A contract's sums insured together must be below {most}.", most=LARGEST_TOTAL)))
    return total


def lock_contract(contract: Contract) -> Contract:
    if (stored := records.locked(contract)) is None:
        raise Conflict(_("This contract has been annulled."))
    return stored


@transaction.atomic
def annul(user: User, contract: Contract, reason: str) -> None:
    """For a contract entered by mistake. Its quote and its number are free again, and its page stays, marked."""
    roles.require(user, ANNUL_CONTRACT)
    records.lock_if_source(Contract)
    contract = lock_contract(contract)
    if obstacle := annul_obstacle(contract):
        raise Conflict(say(obstacle))
    before = journal.snapshot(contract) | {"lines": [journal.snapshot(line) for line in contract.lines.all()]}
    journal.log(user, ANNULLED, contract, before=before, comment=reason)
    renewals.abandon(user, contract)
    _void_papers(user, contract)
    if contract.quote:
        variants.reopen_variants(user, contract.quote)
    Annulment.objects.create(
        id=contract.pk,
        number=contract.number,
        policyholder=contract.policyholder,
        book=contract.book,
        quote=contract.quote,
        insured_object=contract.insured_object,
        record=first_cover_of(contract),
        reason=reason,
        annulled_by=user,
    )
    contract.delete()


def _void_papers(user: User, contract: Contract) -> None:
    """Its number may pass to another contract, which they must not be taken for."""
    why = _("The contract %(number)s was annulled.") % {"number": contract}
    for draft in unsigned_changes(contract.pk).select_for_update():
        draft.status = Status.DISCARDED
        record(draft, user, Action.DISCARDED, why)
    if schedule := schedule_in_force(contract):
        standing.end(user, schedule, why)


def keep_bound_quote(user: User | None, calculation: Calculation) -> None:
    if obstacle := bound_obstacle(calculation):
        raise Conflict(say(obstacle))


def keep_corrected_quote(user: User | None, calculation: Calculation) -> None:
    if calculation.corrects:
        keep_bound_quote(user, calculation.corrects)
