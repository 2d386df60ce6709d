"""An approved quote becomes a contract."""

from collections import Counter

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calculations.db import locks
from calculations.log import journal
from calculations.models import Calculation, roles
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services import records
from calculations.services.common import Conflict
from calculations.text.language import say
from tariffs.models import Claim, Contract
from tariffs.rules.contracts import factors_of, terms_of
from tariffs.rules.quotes.pricing import price
from tariffs.selectors.books import Shelf
from tariffs.selectors.contracts import bind_obstacles, bound_obstacle
from tariffs.selectors.quotes import quote_of, version_of
from tariffs.services import renewals

ADD_CONTRACT = "tariffs.add_contract"
ANNUL_CONTRACT = "tariffs.delete_contract"

BOUND = journal.event("tariffs.contract_bound", gettext_lazy("Contract concluded"))
ANNULLED = journal.event("tariffs.contract_annulled", gettext_lazy("Contract annulled"))


@transaction.atomic
def bind(user: User, calculation: Calculation, number: str) -> Contract:
    roles.require(user, ADD_CONTRACT)
    locks.hold_sources()
    # A correction's approval takes the same lock, so only one of the two goes through.
    calculation = Calculation.objects.select_for_update().get(pk=calculation.pk)
    if obstacles := list(bind_obstacles(calculation)):
        raise Conflict(" ".join(map(say, obstacles)))
    shelf = Shelf()
    version, quote = version_of(calculation, shelf), quote_of(calculation, shelf)
    priced = price(quote)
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
            premium=each.premium,
            factors=factors_of(each.line.choices),
        )
    journal.log(user, BOUND, contract, after=journal.snapshot(contract))
    return contract


def lock_contract(contract: Contract) -> Contract:
    if (stored := records.locked(contract)) is None:
        raise Conflict(_("This contract has been annulled."))
    return stored


@transaction.atomic
def annul(user: User, contract: Contract, reason: str) -> None:
    """For a contract entered by mistake. Its quote is free again, and the log keeps what it held."""
    roles.require(user, ANNUL_CONTRACT)
    records.lock_if_source(Contract)
    contract = lock_contract(contract)
    if Claim.objects.filter(line__contract=contract).exists():
        raise Conflict(_("A contract with claims cannot be annulled."))
    before = journal.snapshot(contract) | {"lines": [journal.snapshot(line) for line in contract.lines.all()]}
    journal.log(user, ANNULLED, contract, before=before, comment=reason)
    renewals.abandon(user, contract)
    contract.delete()


def keep_bound_quote(user: User | None, calculation: Calculation) -> None:
    if obstacle := bound_obstacle(calculation):
        raise Conflict(say(obstacle))


def keep_corrected_quote(user: User | None, calculation: Calculation) -> None:
    if calculation.corrects:
        keep_bound_quote(user, calculation.corrects)
