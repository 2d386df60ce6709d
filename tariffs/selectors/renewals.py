"""Which contracts still need a renewal, and what each renewal comes to today."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db.models import (
    BigIntegerField,
    Case,
    CharField,
    DateField,
    DecimalField,
    F,
    IntegerField,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Value,
    When,
)
from django.db.models.fields.json import KeyTextTransform
from django.db.models.functions import Cast, Round
from django.utils import timezone

from calculations.models import EDITABLE, Calculation, Status, roles
from calculations.rules.text import Shown, Text
from calculations.rules.worksheet import Outcome
from tariffs.models import Claim, Contract, Renewal
from tariffs.models.runs import as_sentences
from tariffs.rules.contracts import OFF_BOOK, change_percent
from tariffs.rules.quotes.variants import same_object
from tariffs.rules.renewals import next_term, renewal_doubts
from tariffs.selectors.books import approved_versions
from tariffs.selectors.offers import with_stages
from tariffs.selectors.quotes import UNSIGNED, outdated_text, price_today, replay_quote

_ENDORSED = Text("The expiring contract has been changed since this renewal was drafted. A renewal run drafts it anew.")
_SINCE_ENDORSED = Text("The contract that this quote renews has since been changed.")
TERMINATED = Text("The contract that this quote renews has been terminated.")
CONTRACT_CHANGED = Text(
    "An import has changed the expiring contract since this renewal was drafted. A renewal run drafts it anew."
)
SINCE_CHANGED = Text("The contract that this quote renews has since been changed by an import.")


class State:
    """Of a renewal. Each from `REFUSED` to `ABANDONED` leaves its contract to the next run."""

    TERMINATED = "terminated"
    REFUSED = "refused"
    ENDED = "ended"
    #: Its quote was edited into one for another client or book.
    STRAYED = "strayed"
    CHANGED = "changed"
    #: Its author, who alone can submit it, may no longer do so.
    ABANDONED = "abandoned"
    #: Unsigned, and another version of the book has come into force for its start.
    OUTDATED = "outdated"
    #: Its quote was saved with another premium than the run's.
    EDITED = "edited"
    AS_DRAFTED = "as drafted"


LIVE = (State.OUTDATED, State.EDITED, State.AS_DRAFTED)
UNFLAGGED = Q(reasons_en="", state=State.AS_DRAFTED, contract_changed=False)


def state_of(renewal: Renewal) -> str:
    """For a row of `with_states`."""
    return vars(renewal)["state"]


def with_states() -> QuerySet[Renewal]:
    """Worked out on each reading, so that no change to a quote, a book or a user can leave a state behind."""
    due = approved_versions().filter(book=OuterRef("contract__book"), starts_on__lte=OuterRef("first_day"))
    preparers = User.objects.with_perm(roles.PREPARE, backend="django.contrib.auth.backends.ModelBackend")
    premium = Cast(KeyTextTransform("premium", "quote__result"), DecimalField(max_digits=30, decimal_places=2))
    unsigned = Q(quote__status__in=UNSIGNED)
    strayed = ~Q(quote__policyholder=F("contract__policyholder")) | ~Q(product=F("contract__book__code"))
    conditions = {
        State.REFUSED: Q(quote=None),
        State.TERMINATED: Q(contract__terminated_on__isnull=False) & ~strayed,
        State.ENDED: Q(quote__status=Status.DISCARDED) | Q(quote__withdrawal__isnull=False),
        State.CHANGED: unsigned & Q(contract_changed=True),
        State.STRAYED: strayed,
        State.ABANDONED: Q(quote__status__in=EDITABLE) & ~Q(quote__author__in=preparers),
        State.OUTDATED: unsigned & ~Q(priced_on=F("due")),
        State.EDITED: ~Q(after=F("quoted")),
    }
    return (
        Renewal.objects.annotate(first_day=Cast(KeyTextTransform("start", "quote__inputs"), DateField()))
        .alias(
            product=Cast(KeyTextTransform("book", "quote__reference"), CharField()),
            priced_on=Cast(KeyTextTransform("version", "quote__reference"), IntegerField()),
            due=Subquery(due.order_by("-starts_on", "-number").values("number")[:1]),
            quoted=Cast(Round(premium * 100), BigIntegerField()),
        )
        .annotate(
            state=Case(
                *(When(condition, then=Value(state)) for state, condition in conditions.items()),
                default=Value(State.AS_DRAFTED),
            )
        )
    )


def listed_renewals() -> QuerySet[Renewal]:
    rows = with_states().select_related("contract__policyholder", "quote__withdrawal").defer("quote__worksheets")
    stage = Subquery(with_stages().filter(pk=OuterRef("quote")).order_by().values(quote_stage=F("stage")))
    return rows.annotate(stage=stage).order_by(F("job_id").desc(nulls_first=True), "contract__end", "id")


def in_states(*states: str) -> QuerySet[Renewal]:
    return with_states().filter(Q(state__in=states))


def unrenewed(first: date, last: date) -> QuerySet[Contract]:
    """Those that run their course to a day between the dates, and have no renewal in force or on its way."""
    live = in_states(*LIVE).filter(contract__end__range=(first, last))
    return Contract.objects.filter(end__range=(first, last), terminated_on=None).exclude(pk__in=live.values("contract"))


def renewal_obstacle(user: User, contract: Contract) -> Text | None:
    """Why this person cannot draft the contract's renewal now."""
    if contract.terminated_on:
        return Text("A terminated contract is not renewed.")
    renewal = in_states(*LIVE).filter(contract=contract).select_related("quote").first()
    if renewal is None or renewal.quote is None or renewal.quote.closures.exists():
        return None
    if state_of(renewal) == State.OUTDATED and renewal.quote.author_id == user.pk:
        return None
    return Text("This contract already has a renewal quote, {quote}.", quote=str(renewal.quote))


def renewal_request(contract: Contract) -> dict[str, object]:
    """The cover as it stands on the contract's last day, for the next term, paid for as it was."""
    request = dict(contract.request(next_term(contract.term)))
    if contract.insured_object:
        request["object"] = contract.insured_object
    if contract.quote and (instalments := contract.quote.inputs.get("instalments")):
        request["instalments"] = instalments
    return request


def what_changed(quote: Calculation) -> Text | None:
    """What has happened to the contract that this quote renews, since the quote was drafted."""
    renewal = Renewal.objects.filter(quote=quote.pk or 0).select_related("contract").first()
    return _change_of(renewal, quote.status in UNSIGNED) if renewal else None


def _change_of(renewal: Renewal, is_unsigned: bool) -> Text | None:
    if renewal.contract.terminated_on:
        return TERMINATED
    if not renewal.contract_changed:
        return None
    if renewal.contract.changes.exists():
        return _ENDORSED if is_unsigned else _SINCE_ENDORSED
    return CONTRACT_CHANGED if is_unsigned else SINCE_CHANGED


def premium_of(outcome: Outcome | None) -> Decimal | None:
    return Decimal(outcome.figures["premium"]) if outcome else None


def doubts_of(contract: Contract, outcome: Outcome | None) -> list[Shown]:
    """Why this renewal needs a person. No outcome means that the book refused it."""
    doubts: list[Shown] = list(outcome.worksheet.warnings) if outcome else []
    if outcome and outcome.unfinished:
        doubts.append(Text("the chosen factors have no reasons"))
    claims = Claim.objects.filter(line__contract=contract).count()
    doubts += renewal_doubts(contract.term, contract.premium, premium_of(outcome), claims)
    if any(line.off_book for line in contract.lines.all()):
        doubts.append(OFF_BOOK)
    elif contract.awaits_confirmation:
        doubts.append(Text("the imported contract awaits an approver's confirmation"))
    if contract.unpaid_from and contract.unpaid_from < timezone.localdate():
        doubts.append(Text("the expiring contract's premium is overdue"))
    if later := _successor(contract):
        doubts.append(
            Text("the contract {number} starts on the next day and may already renew it", number=later.number)
        )
    return doubts


def _successor(contract: Contract) -> Contract | None:
    """One made from a renewal's quote is known to continue that renewal's contract, and no other."""
    starting = Contract.objects.filter(
        policyholder=contract.policyholder_id, book=contract.book_id, start=next_term(contract.term).start
    )
    for later in starting.filter(quote__renewal=None).order_by("pk"):
        objects = contract.insured_object, later.insured_object
        if not all(objects) or same_object(*objects):
            return later
    return None


@dataclass(frozen=True)
class Prospect:
    """A renewal's figures as they stand now. There is no premium where there is nothing to approve."""

    after: Decimal | None
    change_percent: Decimal | None
    reasons: str


_WHY_DEAD = {
    State.ENDED: Text("Its quote was discarded or withdrawn. A renewal run drafts it anew."),
    State.STRAYED: Text("Its quote is now for another client or book. A renewal run drafts it anew."),
    State.ABANDONED: Text("Its author may no longer prepare quotes. A renewal run drafts it anew."),
}


def prospect_of(renewal: Renewal) -> Prospect:
    """For a row of `with_states`."""
    state, quote = state_of(renewal), renewal.quote
    change = _change_of(renewal, state == State.CHANGED)
    if change and state in (State.TERMINATED, State.CHANGED):
        return Prospect(None, None, as_sentences([change]))
    if state in _WHY_DEAD:
        return Prospect(None, None, as_sentences([_WHY_DEAD[state]]))
    if quote is None or (state == State.AS_DRAFTED and not renewal.contract_changed):
        return Prospect(renewal.after, renewal.change_percent, renewal.reasons)
    if state == State.OUTDATED:
        outcome = price_today(quote)
        why = outdated_text(quote, outcome)
    else:
        outcome = replay_quote(quote)
        why = change or Text("The quote was edited after the run.")
    after = premium_of(outcome)
    reasons = as_sentences([why, *doubts_of(renewal.contract, outcome)])
    return Prospect(after, change_percent(renewal.before, after), reasons)
