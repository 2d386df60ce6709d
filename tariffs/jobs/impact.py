"""The impact test: a book's contracts in force, priced again on another version."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calculations.db import bulk
from calculations.jobs import control
from calculations.jobs.work import Span, Work, add_into, spans_of
from calculations.models import Chunk, Job
from calculations.rules.request import Refusal
from calculations.rules.text import Name, Shown, Text
from calculations.services.common import Conflict
from calculations.text.language import say
from tariffs.models import BookVersion, Contract, ImpactRow
from tariffs.models.runs import in_both_languages
from tariffs.rules.books.book import Book, defects
from tariffs.rules.books.contents import book_from
from tariffs.rules.contracts import OFF_BOOK, band_of, change_percent, reasons_of
from tariffs.rules.quotes.pricing import price
from tariffs.rules.quotes.request import quote_on
from tariffs.rules.studies.impact import REFUSED
from tariffs.selectors.contents import contents_of
from tariffs.selectors.impact import covers_in_force

CHUNK_CONTRACTS = 1000
COLUMNS = ("job_id", "contract_id", "before", "after", "change_percent", "distance", "reasons_ru", "reasons_en")
#: By currency, then by band, the counts and hundredths that `Impact` reads.
Summary = dict[str, dict[str, dict[str, int]]]


@dataclass(frozen=True)
class Repricing:
    contract_id: int
    currency: str
    before: Decimal
    after: Decimal | None
    off_book: bool
    reasons: list[Shown]

    @property
    def summary(self) -> Summary:
        band = REFUSED if self.after is None else str(band_of(self.before, self.after))
        money = {"before": _hundredths(self.before), "after": _hundredths(self.after) or 0}
        return {self.currency: {band: {"count": 1, **money, "off_book": int(self.off_book)}}}

    def row(self, job_id: int) -> tuple[object, ...]:
        """In the order of `COLUMNS`."""
        distance = Decimal(0) if self.after is None else abs(self.after - self.before)
        figures = self.before, self.after, change_percent(self.before, self.after), distance
        return job_id, self.contract_id, *map(_hundredths, figures), *in_both_languages(self.reasons).values()


def _hundredths(figure: Decimal | None) -> Any:
    return None if figure is None else int(figure.scaleb(2))


class ImpactWork(Work):
    code, name, permission = "tariff_impact", _("Impact test"), "tariffs.add_impactrow"

    def title(self) -> str:
        contents = self.job.parameters["contents"]
        book = Name(contents["book"]["name_ru"], contents["book"]["name_en"])
        return say(Text("Impact test of version {number} of “{book}”", book=book, number=contents["number"]))

    def url(self) -> str:
        return reverse("tariff-impact", args=[self.job.pk])

    @property
    def _day(self) -> date:
        return date.fromisoformat(self.job.parameters["day"])

    def _contracts(self) -> QuerySet[Contract]:
        return Contract.objects.filter(book=self.job.parameters["book"], start__lte=self._day, end__gte=self._day)

    def plan(self) -> Iterable[Span]:
        return spans_of(self._contracts(), CHUNK_CONTRACTS)

    def prepare(self, chunk: Chunk) -> list[Repricing]:
        return list(self._reprice(book_from(self.job.parameters["contents"]), (chunk.first, chunk.last)))

    def _reprice(self, book: Book, span: Span) -> Iterator[Repricing]:
        for pk, request, before, off_book in covers_in_force(
            self._contracts().filter(pk__range=span), book.code, self._day
        ):
            after = None
            reasons: list[Shown] = [OFF_BOOK] if off_book else []
            try:
                after = price(quote_on(book, request)).premium
            except Refusal as refusal:
                reasons = list(reasons_of(refusal, request, book))
            yield Repricing(pk, request["currency"], before, after, off_book, reasons)

    def store(self, chunk: Chunk, prepared: list[Repricing]) -> Summary:
        # A contract may have been annulled since it was read.
        present = set(
            Contract.objects.filter(pk__in=[each.contract_id for each in prepared]).values_list("pk", flat=True)
        )
        kept = [each for each in prepared if each.contract_id in present]
        summary: Summary = {}
        for each in kept:
            add_into(summary, each.summary)
        bulk.insert(ImpactRow, COLUMNS, [each.row(self.job.pk) for each in kept])
        return summary

    def finish(self, summaries: Iterator[Summary]) -> Summary:
        bulk.analyse(ImpactRow)
        return super().finish(summaries)


@transaction.atomic
def start_impact(user: User | None, version: BookVersion, day: date) -> Job:
    """The job keeps the version as it is now, so that editing the draft meanwhile cannot mix two tariffs."""
    contents = contents_of(BookVersion.objects.select_for_update(no_key=True).get(pk=version.pk))
    if found := [say(defect) for defect in defects(book_from(contents))]:
        raise Conflict(" ".join(found))
    return control.start(
        user, ImpactWork, str(version.pk), {"book": version.book_id, "day": day.isoformat(), "contents": contents}
    )
