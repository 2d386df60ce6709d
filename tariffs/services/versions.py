"""Versions of a book: a draft, its edits, then approval by a second person."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import models, transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calculations.db import locks
from calculations.db.transactions import undoable
from calculations.log import journal
from calculations.models import Calculation, Organisation, roles
from calculations.rules.text import Joined, Text
from calculations.services import issuing, records, vetting
from calculations.services.common import Conflict, deciding
from calculations.text.language import say
from tariffs.models import Band, Book, BookVersion, Look
from tariffs.rules.books import justification
from tariffs.rules.books.book import defects
from tariffs.rules.books.earlier import completed
from tariffs.rules.books.stored import Contents
from tariffs.selectors.books import read_book
from tariffs.selectors.contents import SETTINGS, contents_of, fingerprint
from tariffs.services.contents import fill
from tariffs.services.rows import write_rows

ADD_VERSION = "tariffs.add_bookversion"
CHANGE_VERSION = "tariffs.change_bookversion"
APPROVE_VERSION = "tariffs.approve_bookversion"

DRAFTED = journal.event("tariffs.version_drafted", gettext_lazy("Version of a book drafted"))
APPROVED = journal.event("tariffs.version_approved", gettext_lazy("Version of a book approved"))
GAPS_ACCEPTED = journal.event("tariffs.gaps_accepted", gettext_lazy("Gaps in a justification accepted"))


def next_number(book: Book) -> int:
    Book.objects.select_for_update(no_key=True).get(pk=book.pk)
    return (book.versions.aggregate(last=models.Max("number"))["last"] or 0) + 1


def _lock(version: BookVersion, seen: str | None = None) -> BookVersion:
    stored = records.locked(version)
    if stored is None or (seen is not None and seen != fingerprint(contents_of(stored))):
        raise Conflict(_("Someone changed this version after you opened the page. Look at it again first."))
    return stored


def note_edit(user: User, version: BookVersion) -> None:
    """Call inside the transaction that changes a version or its rows: it holds off a simultaneous approval."""
    if _lock(version).is_approved:
        raise PermissionDenied(_("An approved version cannot be changed. Copy it into a new draft."))
    version.editors.add(user)


@transaction.atomic
def create_product(user: User, book: Book, version: BookVersion) -> BookVersion:
    version.book, version.number = records.save(user, book), 1
    records.save(user, version).editors.add(user)
    return version


@transaction.atomic
def add_draft(user: User | None, book: Book, contents: Contents, comment: str = "") -> BookVersion:
    """No user means the command line."""
    if user:
        roles.require(user, ADD_VERSION)
    draft = book.versions.create(number=next_number(book), **SETTINGS.values(completed(contents)["settings"]))
    draft.editors.add(*filter(None, [user]))
    fill(draft, contents)
    journal.log(user, DRAFTED, draft, after={"content": fingerprint(contents_of(draft))}, comment=comment)
    return draft


@transaction.atomic
def copy_version(user: User, version: BookVersion, seen: str | None = None) -> BookVersion:
    version = _lock(version, seen)
    contents = contents_of(version)
    contents["settings"]["starts_on"] = timezone.localdate().isoformat()
    draft = add_draft(user, version.book, contents, str(version))
    # Copying a draft must not launder its editors into approvers.
    draft.editors.add(*(() if version.is_approved else version.editors.all()))
    return draft


@transaction.atomic
def edit_draft(
    user: User,
    version: BookVersion,
    seen: str | None,
    saved: Iterable[models.Model] = (),
    deleted: Iterable[models.Model] = (),
) -> None:
    """Store changes to the draft itself and to its rows."""
    roles.require(user, CHANGE_VERSION)
    records.lock_if_source(BookVersion)
    if _lock(version, seen).is_approved:
        raise Conflict(_("An approved version cannot be changed. Copy it into a new draft."))
    saved, deleted = list(saved), list(deleted)
    if any(_owner(row) != version for row in (*saved, *deleted)):
        raise Conflict(_("A row of another version cannot be saved with this draft."))
    version.editors.add(user)
    write_rows(user, saved, deleted)


def _owner(row: models.Model) -> BookVersion | None:
    part = row.factor if isinstance(row, Band) else row
    return part if isinstance(part, BookVersion) else getattr(part, "version", None)


@transaction.atomic
def delete_draft(user: User, version: BookVersion, seen: str | None = None) -> None:
    """A book that never had another version goes with it."""
    book = version.book
    edit_draft(user, version, seen, deleted=[version])
    if not book.versions.exists():
        records.delete(user, book)


@transaction.atomic
def draft_from_experience(
    user: User, version: BookVersion, statistics: Mapping[str, Mapping[str, Any]], source: str, period: str
) -> BookVersion:
    """A copy in which the risks named by code have the observed statistics."""
    if not statistics:
        raise Conflict(_("Tick at least one risk."))
    records.lock_if_source(BookVersion)
    draft = copy_version(user, version)
    risks = list(draft.risks.filter(code__in=statistics))
    for risk in risks:
        for name, value in statistics[risk.code].items():
            setattr(risk, name, risk._meta.get_field(name).to_python(value))  # type: ignore[union-attr]
    if len(risks) < draft.risks.count():
        # The other risks still rest on the old data, so the justification must name both.
        named = f"{source}: {'; '.join(map(str, risks))} ({period})."
        draft.source = "\n".join(filter(None, [draft.source, named]))
    else:
        draft.source, draft.data_period = source, period
    edit_draft(user, draft, None, [draft, *risks])
    return draft


def version_objections(user: User, version: BookVersion) -> Iterator[Text]:
    """Why this person cannot approve the version now."""
    if version.is_approved:
        yield Text("This version is already approved.")
        return
    if version.editors.contains(user):
        yield Text("Nobody approves their own work.")
    yield from defects(read_book(version))


@undoable()
def approve_version(
    user: User, version: BookVersion, seen: str | None = None, *, accepts_gaps: bool | None = None
) -> BookVersion:
    """To approve a version is to sign its justification. `seen` is the fingerprint of what the approver looked at.

    `accepts_gaps` is the approver's answer about what the justification leaves unstated. A program need not ask.
    """
    roles.require(user, APPROVE_VERSION)
    locks.change_sources()
    version = _lock(version, seen)
    first_edit = BookVersion.editors.through.objects.filter(bookversion=version).order_by("pk").first()
    inputs = justification_inputs(version)
    inputs["approver"], inputs["approved_on"] = roles.display_name(user), timezone.localdate().isoformat()
    if not any(version_objections(user, version)):
        _settle_gaps(user, version, inputs, accepts_gaps)
    sheet = issuing.compose(inputs, author=first_edit.user if first_edit else None)
    if Organisation.objects.exists():
        issuing.conclude(sheet, user)
    else:
        # With no letterhead there can be no sheet yet: the version's page then offers to sign it later.
        vetting.require_none(user, sheet)
        freeze(user, version)
    version.refresh_from_db()
    return version


def _settle_gaps(
    user: User, version: BookVersion, inputs: justification.JustificationInputs, accepted: bool | None
) -> None:
    gaps = Joined("; ", tuple(justification.gaps(inputs["contents"])))
    if not gaps.parts or accepted is None:
        return
    if not accepted:
        message = Text(
            "The justification does not state: {gaps}. To sign it as it is, accept that on the version's page.",
            gaps=gaps,
        )
        raise Conflict(say(message))
    inputs["gaps_accepted"] = True
    journal.log(user, GAPS_ACCEPTED, version, comment=say(gaps))


def freeze(user: User, version: BookVersion) -> None:
    """Only for a version that the justification's procedure has found no objection to."""
    version.approver, version.approved_at = user, timezone.now()
    version.save()
    Look.objects.filter(version=version).delete()
    journal.log(user, APPROVED, version, after={"content": fingerprint(contents_of(version))})


@deciding()
def sign_justification(user: User, version: BookVersion, *, accepts_gaps: bool | None = None) -> Calculation:
    """For an approved version that has none: a shipped one, or one approved before there was a letterhead."""
    roles.require(user, APPROVE_VERSION)
    version = _lock(version)
    if not version.is_approved or hasattr(version, "justification"):
        raise Conflict(_("Only an approved version without a justification can be given one."))
    inputs = justification_inputs(version)
    _settle_gaps(user, version, inputs, accepts_gaps)
    return issuing.issue(inputs, user)


def justification_inputs(version: BookVersion) -> justification.JustificationInputs:
    return {
        "kind": justification.KIND,
        "contents": contents_of(version),
        "approver": roles.display_name(version.approver) if version.approver else None,
        "approved_on": timezone.localdate(version.approved_at).isoformat() if version.approved_at else None,
    }


def keep_justification(user: User, calculation: Calculation) -> None:
    if calculation.kind == justification.KIND:
        raise Conflict(_("A justification stands as long as its version does. Approve a new version instead."))
