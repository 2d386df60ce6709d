"""Reprices, submits, approves and binds renewals in bulk, each through the service that its own button calls."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.jobs import control
from calculations.jobs.work import Span, Work
from calculations.models import Calculation, Chunk, Job, roles
from calculations.models.selectors import entries_of
from calculations.rules.request import Refusal
from calculations.rules.text import Plural, Shown, Text
from calculations.services import approval, drafts
from calculations.services.common import Conflict, deciding
from tariffs.models import Contract, Renewal
from tariffs.models.runs import in_both_languages
from tariffs.rules.renewals import next_number, next_term, with_flagged
from tariffs.selectors import bulk_renewals
from tariffs.selectors.contracts import bind_remarks
from tariffs.selectors.renewals import with_states
from tariffs.services import contracts, renewals

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


class Seen(NamedTuple):
    """A renewal as it was when a person chose it."""

    contract: int
    quote: int
    revision: int


class _NeedsPerson(Exception):
    def __init__(self, *reasons: Shown) -> None:
        self.reasons = reasons


class RenewalStep(Work):
    """A chunk is one renewal, so none holds a lock while another is being signed."""

    slug: ClassVar[str]
    button: "ClassVar[StrOrPromise]"
    intro: "ClassVar[StrOrPromise]"

    @staticmethod
    @abstractmethod
    def among(user: User, rows: QuerySet[Renewal]) -> QuerySet[Renewal]:
        """Those that this person may take through this step."""

    @abstractmethod
    def take(self, user: User, renewal: Renewal, quote: Calculation) -> None: ...

    def url(self) -> str:
        return f"{reverse('tariff-renewals')}?step={self.job.pk}"

    def plan(self) -> Iterable[Span]:
        return ((index, index) for index in range(len(self.job.parameters["seen"])))

    def store(self, chunk: Chunk, prepared: None) -> dict[str, object]:
        user, seen = self._actor(), Seen(*self.job.parameters["seen"][chunk.first])
        reasons: Sequence[Shown]
        try:
            with deciding():
                self._take_as_seen(user, seen)
        except _NeedsPerson as doubt:
            reasons = doubt.reasons
        except Refusal as refusal:
            reasons = [fault.message for fault in refusal.faults]
        except (Conflict, PermissionDenied) as conflict:
            reasons = [str(conflict)]
        else:
            return {"done": 1, "skipped": []}
        return {"done": 0, "skipped": [{"quote": seen.quote, **in_both_languages(reasons)}]}

    def summary(self) -> Shown:
        result = self.job.result or {}
        done = Plural("{count} renewal is done.", "{count} renewals are done.", result["done"])
        return with_flagged(done, len(result["skipped"]))

    def _actor(self) -> User:
        """The job acts in its author's name, so nobody else may set it going again."""
        author, resumed = self.job.author, entries_of(self.job).filter(action=control.RESUMED).last()
        if author is None or not author.has_perm(self.permission):
            raise Conflict(gettext("Whoever started this job no longer has the right to do it. Start a new one."))
        if resumed and resumed.actor_id != author.pk:
            raise Conflict(gettext("Only the person who started this job can resume it. Start a new one."))
        return author

    def _take_as_seen(self, user: User, seen: Seen) -> None:
        # A claim is entered under this lock, so none slips in between the check and the signature.
        Contract.objects.select_for_update().filter(pk=seen.contract).first()
        same = with_states().filter(contract=seen.contract, quote=seen.quote, quote__revision=seen.revision)
        renewal = self.among(user, same).select_related("contract", "quote").first()
        if renewal is None or renewal.quote is None:
            raise _NeedsPerson(Text("it has changed since it was chosen"))
        self.take(user, renewal, renewal.quote)


def _require_no_doubts(renewal: Renewal, quote: Calculation) -> None:
    if doubts := list(bulk_renewals.doubts_today(renewal.contract, quote)):
        raise _NeedsPerson(*doubts)


class Reprice(RenewalStep):
    code, slug, permission = "tariff_renewal_reprice", "reprice", roles.PREPARE
    name, button = _("Repricing of renewals"), _("Reprice")
    intro = _(
        "Your quotes on an earlier version of their book are priced again, and keep your edits. "
        "Those of a changed contract are drafted anew in your name."
    )
    among = staticmethod(bulk_renewals.to_reprice)

    def take(self, user: User, renewal: Renewal, quote: Calculation) -> None:
        renewals.renew(user, renewal.contract, renewal.job)


class Submit(RenewalStep):
    code, slug, permission = "tariff_renewal_submit", "submit", roles.PREPARE
    name, button = _("Submission of renewals"), _("Submit for approval")
    intro = _("Your drafts that have no remarks go to the approvers.")
    among = staticmethod(bulk_renewals.to_submit)

    def take(self, user: User, renewal: Renewal, quote: Calculation) -> None:
        _require_no_doubts(renewal, quote)
        drafts.submit(user, quote, quote.revision)


class Approve(RenewalStep):
    code, slug, permission = "tariff_renewal_approve", "approve", roles.APPROVE
    name, button = _("Approval of renewals"), _("Approve and sign")
    intro = _("Each of these colleagues' quotes is held to your limits, and gets its own sheet, signed in your name.")
    among = staticmethod(bulk_renewals.to_approve)

    def take(self, user: User, renewal: Renewal, quote: Calculation) -> None:
        _require_no_doubts(renewal, quote)
        approval.approve(user, quote, quote.revision, gettext("Approved together with other renewals."))


def number_after(contract: Contract) -> str:
    return next_number(contract.number, contract.start.year, next_term(contract.term).start.year)


class Bind(RenewalStep):
    code, slug, permission = "tariff_renewal_bind", "bind", contracts.ADD_CONTRACT
    name, button = _("Conclusion of renewed contracts"), _("Conclude the contracts")
    intro = _("Each of these quotes becomes a contract. Leave ticked only those that the clients have accepted.")
    among = staticmethod(bulk_renewals.to_bind)

    def take(self, user: User, renewal: Renewal, quote: Calculation) -> None:
        _require_no_doubts(renewal, quote)
        if remarks := list(bind_remarks(quote)):
            raise _NeedsPerson(*remarks)
        if len(number := number_after(renewal.contract)) > (Contract.number.field.max_length or 0):
            raise _NeedsPerson(Text("the new contract's number would be too long"))
        contracts.bind(user, quote, number)


STEPS: dict[str, type[RenewalStep]] = {step.slug: step for step in (Reprice, Submit, Approve, Bind)}


def start_step(user: User, step: type[RenewalStep], seen: Sequence[Seen]) -> Job:
    if not seen:
        raise Conflict(gettext("Tick at least one renewal."))
    return control.start(user, step, str(user.pk), {"seen": list(dict.fromkeys(seen))})
