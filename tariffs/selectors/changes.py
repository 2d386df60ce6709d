"""Endorsements and terminations of stored contracts: what they rest on, and who may approve them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.contrib.auth.models import User
from django.db.models import QuerySet, Sum

from calculations.models import Calculation
from calculations.rules.dates import ONE_DAY
from calculations.rules.exact import plain
from calculations.rules.text import Joined, Text
from calculations.services import answers
from policyholders.models import Policyholder
from tariffs.models import Change, Claim, ClaimPayment, Contract
from tariffs.rules.cover import endorsement, termination
from tariffs.rules.cover.endorsement import Endorsement
from tariffs.rules.cover.pricing import Slice
from tariffs.rules.cover.request import LossRecord, Situation, Sources, Subject
from tariffs.rules.cover.termination import Termination
from tariffs.rules.quotes.review import Authority, over_limits
from tariffs.selectors.books import Shelf, book_in_force, frozen_book, quotable_books
from tariffs.selectors.contracts import NOTHING
from tariffs.selectors.cover import changes_of, first_cover_of, with_all_names
from tariffs.selectors.premiums import premium_account, standing_receipts
from tariffs.selectors.quotes import UNSIGNED, approvers, authority_of

KINDS = (endorsement.KIND, termination.KIND)
#: An approver's own limits by currency, and those of everyone whom they stand in for. Any one set is enough.
Authorities = Sequence[Mapping[str, Authority]]


def _losses_on(contract: Contract) -> list[LossRecord]:
    claims = Claim.objects.filter(line__contract=contract).order_by("id")
    return [
        LossRecord(number=number, risk=risk, ordinal=ordinal, day=day.isoformat())
        for number, risk, ordinal, day in claims.values_list("number", "line__risk", "line__ordinal", "occurred_on")
    ]


def payouts_on(contract: Contract) -> Decimal:
    payouts = ClaimPayment.objects.filter(claim__line__contract=contract)
    return payouts.aggregate(total=Sum("amount"))["total"] or NOTHING


def situation_of(contract: Contract) -> Situation:
    return {
        "id": contract.pk,
        "number": contract.number,
        "policyholder": contract.policyholder_id,
        "is_person": contract.policyholder.kind == Policyholder.Kind.PERSON,
        "insured_object": contract.insured_object,
        "first": first_cover_of(contract),
        "changes": [change.record for change in changes_of(contract) if change.record],
        "terminated_on": contract.terminated_on.isoformat() if contract.terminated_on else None,
        "losses": _losses_on(contract),
        "payouts": plain(payouts_on(contract)),
        "paid": plain(premium_account(contract).paid) if contract.receipts.exists() else None,
        "concluded_on": contract.concluded_on.isoformat() if contract.concluded_on else None,
    }


def _subject(code: str, version: int | None, stored: Situation) -> Subject:
    shelf = Shelf(book__code=code)
    book = None if version is None else frozen_book(shelf.numbered(code, version))
    return Subject(book, with_all_names(code, book, shelf), stored["first"], stored["changes"], stored)


def subject_of(contract: Contract) -> Subject:
    return _subject(contract.book.code, contract.version.number if contract.version else None, situation_of(contract))


def _find_stored(number: str) -> Subject | None:
    contract = Contract.objects.filter(number=number).select_related("book", "version", "policyholder").first()
    return subject_of(contract) if contract else None


def _working_day_from(day: date) -> date:
    import holidays  # Late: slow to load.

    calendar = holidays.country_holidays("RU")
    while not calendar.is_working_day(day):
        day += ONE_DAY
    return day


def todays_sources() -> Sources:
    return Sources(
        list(quotable_books().values_list("code", flat=True)), book_in_force, _find_stored, _working_day_from
    )


def _pinned_sources(calculation: Calculation) -> Sources:
    reference = calculation.reference
    code, version = reference["book"], reference["version"]
    return Sources(
        [code],
        lambda *asked: frozen_book(Shelf(book__code=code).numbered(code, version)),
        lambda number: _subject(code, version, reference["contract"]),
        lambda day: date.fromisoformat(reference["cooling_off_until"]),
    )


def endorsement_of(calculation: Calculation) -> Endorsement:
    """On the contract as it was when this was saved."""
    return endorsement.read_endorsement(answers.reader_of(calculation.inputs), _pinned_sources(calculation))


def termination_of(calculation: Calculation) -> Termination:
    return termination.read_termination(answers.reader_of(calculation.inputs), _pinned_sources(calculation))


def contract_of(calculation: Calculation) -> Contract | None:
    """None for one that spells its contract out, and once the contract is annulled."""
    stored = calculation.reference["contract"]
    return Contract.objects.filter(pk=stored["id"]).first() if stored else None


def unsigned_changes(contract_id: int) -> QuerySet[Calculation]:
    rows = Calculation.objects.filter(status__in=UNSIGNED, kind__in=KINDS, reference__contract__id=contract_id)
    return rows.order_by("id")


def annul_obstacle(contract: Contract) -> Text | None:
    if Claim.objects.filter(line__contract=contract).exists():
        return Text("A contract with claims cannot be annulled.")
    if changes := changes_of(contract):
        return Text("The change {number} of this contract is in force. Withdraw it first.", number=str(changes[-1]))
    if standing_receipts().filter(contract=contract).exists():
        return Text("Premium was paid under this contract. Reverse the payments first, or terminate it instead.")
    return None


def beyond_in(slices: Iterable[Slice], currency: str, authority: Authorities) -> list[Text]:
    """As for a quote with the largest of these covers' sums and the deepest of their cuts."""
    slices = list(slices)
    sums = (sum((line.sum_insured * line.count for line in each.cover.lines.values()), NOTHING) for each in slices)
    ratings = (piece.rating for each in slices for piece in each.pieces.values() if piece.rating)
    least = min((rating.factors * rating.level for rating in ratings), default=Fraction(1))
    largest = max(sums)
    return min((over_limits(currency, largest, 100 * (1 - least), limits) for limits in authority), key=len)


def beyond_authority(reasons: Sequence[Text]) -> Text:
    return Text("This contract is beyond your authority: {reasons}.", reasons=Joined("; ", tuple(reasons)))


def judge_of(calculation: Calculation) -> Callable[[Authorities], list[Text]]:
    """Tells why an approver with some limits may not approve this change."""
    if calculation.kind == Change.Kind.ENDORSEMENT:
        change = endorsement_of(calculation)
        # The cover that it replaces counts too, or a junior could cut a senior's contract down.
        slices = [*change.touched, *(each for each in change.before.slices if each.term.end >= change.effective)]
    else:
        slices = termination_of(calculation).priced.slices
    return lambda authority: beyond_in(slices, calculation.result["currency"], authority)


def queue_of(kind: str) -> Callable[[User, QuerySet[Calculation]], QuerySet[Calculation]]:
    def within_authority(user: User, waiting: QuerySet[Calculation]) -> QuerySet[Calculation]:
        """One that nobody may approve stays on every desk, so that somebody returns it."""
        if not all(own := authority_of(user)):
            return waiting
        referred = []
        for calculation in Calculation.objects.filter(kind=kind, pk__in=waiting.values("pk")).defer("worksheets"):
            beyond, others = judge_of(calculation), approvers().exclude(pk=calculation.author_id or 0)
            if beyond(own) and any(not beyond(authority_of(each)) for each in others):
                referred.append(calculation.pk)
        return waiting.exclude(pk__in=referred)

    return within_authority
