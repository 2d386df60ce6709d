"""How a quote and a book's justification get their signatures."""

from collections.abc import Iterator

from django.contrib.auth.models import User
from django.utils import timezone

from calculations.models import Calculation
from calculations.plugins.procedure import Fact, Procedure
from calculations.rules.text import Shown, Text
from calculations.services.common import Conflict
from calculations.text.language import say, say_in
from tariffs.models import BookVersion, Contract, Justification
from tariffs.selectors.books import Shelf
from tariffs.selectors.contents import contents_of
from tariffs.selectors.contracts import bound_obstacle
from tariffs.selectors.quotes import is_outdated, referral, version_due
from tariffs.selectors.renewals import what_changed
from tariffs.services import contracts, renewals, variants, versions

_BOOK_CHANGED = Text("The tariff book has changed since this quote was priced. Return it, to be priced again.")


def _quote_basis(quote: Calculation) -> Iterator[Fact]:
    """An approved version never changes, so its number stands for all of it but the book's name."""
    due = version_due(quote, Shelf())
    yield Fact(Text("Version"), quote.reference["version"], due.number, _BOOK_CHANGED)
    for language, summary in quote.summaries.items():
        name = say_in(language, due.book.name)
        # The name is stored only as printed: in the subject, before the term.
        yield Fact(Text("Tariff book"), summary["subject"].rpartition(", ")[0], name, _BOOK_CHANGED)
    if change := what_changed(quote):
        yield Fact(Text("Contract changed"), False, True, change)


def _chain_of_corrections(quote: Calculation) -> str:
    first, earlier = quote.pk, quote.corrects_id
    while earlier:
        first, earlier = earlier, Calculation.objects.values_list("corrects", flat=True).get(pk=earlier)
    return f"quote:{first}"


def _quote_objections(user: User, quote: Calculation) -> Iterator[Shown]:
    yield from filter(None, [referral(user, quote), quote.corrects and bound_obstacle(quote.corrects)])


def _approve_quote(user: User | None, quote: Calculation) -> None:
    contracts.keep_corrected_quote(user, quote)
    variants.follow_approval(user, quote)
    renewals.follow_correction(quote)


def _quote_overtaken(quote: Calculation) -> Shown | None:
    """Once it is a contract, nothing later bears on it."""
    if Contract.objects.filter(quote=quote).exists():
        return None
    if is_outdated(quote, Shelf()):
        return Text(
            "Another version of the tariff book has since come into force for this quote's first day of cover. "
            "The quote keeps the version that priced it."
        )
    return what_changed(quote)


QUOTE = Procedure(
    basis=_quote_basis,
    subject=_chain_of_corrections,
    objections=_quote_objections,
    on_approval=_approve_quote,
    on_withdrawal=contracts.keep_bound_quote,
    overtaken=_quote_overtaken,
)


def _justified(sheet: Calculation) -> BookVersion:
    versions_of_book = BookVersion.objects.select_related("book").filter(book__code=sheet.reference["book"])
    return versions_of_book.get(number=sheet.reference["version"])


def _justification_basis(sheet: Calculation) -> Iterator[Fact]:
    yield Fact(Text("Version"), sheet.inputs["contents"], contents_of(_justified(sheet)))


def _approve_justification(user: User | None, sheet: Calculation) -> None:
    version = _justified(sheet)
    if not version.is_approved:
        if sheet.approver is None:
            raise Conflict(say(Text("Only an approved version without a justification can be given one.")))
        versions.freeze(sheet.approver, version)
    Justification.objects.create(version=version, calculation=sheet)


def _justification_overtaken(sheet: Calculation) -> Shown | None:
    version = _justified(sheet)
    if Shelf().in_force(version.book.code, max(version.starts_on, timezone.localdate())) == version:
        return None
    return Text("A later version of this tariff book has replaced the one that this sheet sets out.")


JUSTIFICATION = Procedure(
    basis=_justification_basis,
    subject=lambda sheet: f"book:{sheet.reference['book']}:{sheet.reference['version']}",
    objections=lambda user, sheet: versions.version_objections(user, _justified(sheet)),
    on_approval=_approve_justification,
    on_withdrawal=versions.keep_justification,
    overtaken=_justification_overtaken,
)
