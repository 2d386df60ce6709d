"""A book's experience over a period, from its contracts and claims."""

from collections import defaultdict
from itertools import groupby

from calculations.rules.text import Plural, Shown, Text
from tariffs.models import BookVersion, Claim
from tariffs.rules.quotes.term import Term
from tariffs.rules.studies.experience import Experience
from tariffs.rules.studies.exposure import Measure, gather
from tariffs.rules.studies.factor_study import BookStudy, study_factors
from tariffs.rules.studies.study import Study, study_risk
from tariffs.selectors.books import read_book
from tariffs.selectors.exposure import Losses, Scope, covered_lines
from tariffs.selectors.triangles import studied_losses


def study_book(
    version: BookVersion,
    period: Term,
    currency: str,
    with_deviation: bool,
    measure: Measure = Measure.PAID,
    to_ultimate: bool = False,
) -> tuple[list[Study], list[Shown]]:
    """A study of each risk that had cover, and what must be known of them all."""
    book, scope = read_book(version), Scope(version.book_id, currency, period, measure)
    losses, notes = losses_and_notes(scope, to_ultimate)
    gathered: dict[str, Experience] = defaultdict(Experience)
    for (_contract, risk), lines in groupby(covered_lines(scope, losses), lambda line: (line.contract_id, line.risk)):
        gather(gathered[risk], list(lines), period)
    if retired := sorted(gathered.keys() - book.risks.keys()):
        notes.append(
            Text("This version no longer has these risks, so they are left out: {codes}.", codes=", ".join(retired))
        )
    return [
        study_risk(gathered[code], risk, with_deviation) for code, risk in book.risks.items() if code in gathered
    ], notes


def study_factors_of(version: BookVersion, scope: Scope, to_ultimate: bool) -> tuple[BookStudy, list[Shown]]:
    losses, notes = losses_and_notes(scope, to_ultimate)
    found = study_factors(read_book(version), covered_lines(scope, losses, with_factors=True), scope.period)
    if found.unplaced:
        notes.append(
            Plural(
                "{count} use of a factor fits no band of this version.",
                "{count} uses of factors fit no band of this version.",
                found.unplaced,
            )
        )
    return found, notes


def losses_and_notes(scope: Scope, to_ultimate: bool) -> tuple[Losses, list[Shown]]:
    losses, of_growth = studied_losses(scope, to_ultimate)
    notes, count = scope.currency_notes(), scope.claims.filter(status__in=Claim.UNSETTLED).count()
    if count and scope.measure is Measure.INCURRED:
        notes.append(
            Plural(
                "{count} claim is still being settled: it counts with its reserve, if it has one.",
                "{count} claims are still being settled: each counts with its reserve, if it has one.",
                count,
            )
        )
    elif count and not to_ultimate:
        notes.append(
            Plural(
                "{count} claim is still being settled: only what is paid so far counts.",
                "{count} claims are still being settled: only what is paid so far counts.",
                count,
            )
        )
    return losses, [*notes, *of_growth]
