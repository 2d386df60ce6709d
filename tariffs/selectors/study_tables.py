"""Each method's table from the stored contracts and claims, as fields of its request."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from calculations.rules.exact import plain, round_half_up
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Formula, Shown, Text
from calculations.text.language import say
from policyholders.models import Policyholder
from tariffs.models import BookVersion
from tariffs.rules.studies.ageing import period_name
from tariffs.rules.studies.credibility import MOST_GROUPS
from tariffs.rules.studies.exposure import Measure, YearlyLosses, calendar_years
from tariffs.selectors.books import read_book
from tariffs.selectors.client_records import periods_by_client
from tariffs.selectors.experience import losses_and_notes, study_book
from tariffs.selectors.exposure import Scope, covered_lines
from tariffs.selectors.triangles import claims_of_book, stored_triangle

LOSS_RATIO_PLACES = 6


@dataclass(frozen=True)
class FilledTable:
    inputs: Mapping[str, object]
    notes: list[Shown]


def _nothing(message: Text) -> Refusal:
    return Refusal([Fault("", message)])


def trend_table(scope: Scope, risk: str, to_ultimate: bool) -> FilledTable:
    losses, notes = losses_and_notes(scope, to_ultimate)
    years, yearly = calendar_years(scope.period), YearlyLosses()
    for line in (line for line in covered_lines(scope, losses) if line.risk == risk):
        for span in line.spans:
            yearly.add_cover(span, span.sum_insured, years)
        yearly.add_losses(line.losses)
    if not (ratios := yearly.ratios()):
        raise _nothing(Text("No contract covered this risk in the period."))
    figures = [plain(round_half_up(100 * ratio, LOSS_RATIO_PLACES)) for ratio in ratios.values()]
    basis = Text("Each figure is the year's claims per 100 of sum insured for a whole year.")
    return FilledTable({"loss_ratios": figures, "years": list(ratios)}, [basis, *notes])


def pool_table(version: BookVersion, scope: Scope, with_deviation: bool, to_ultimate: bool) -> FilledTable:
    studies, notes = study_book(version, scope.period, scope.currency, with_deviation, scope.measure, to_ultimate)
    risks = []
    for found in studies:
        assert found.risk is not None
        notes += [Formula("{name}: {note}", name=found.risk.name, note=warning) for warning in found.warnings]
        if found.statistics:
            figures = {name: plain(value) for name, value in vars(found.statistics).items() if value is not None}
            risks.append({"name": say(found.risk.name), **figures})
    if not risks:
        raise _nothing(Text("No risk of this book had enough cover and claims in the period to give statistics."))
    return FilledTable(
        {"risks": risks}, [Text("Each risk's n is the number of contracts that the book plans for."), *notes]
    )


def triangle_table(book_id: int, currency: str, risk: str, measure: Measure, months: int, as_at: date) -> FilledTable:
    claims = claims_of_book(book_id, currency)
    stored = stored_triangle(claims.filter(line__risk=risk) if risk else claims, measure, months, as_at)
    if not stored.periods:
        raise _nothing(Text("No claim had cost anything by {day}.", day=as_at))
    rows = [list(map(plain, row)) for row in stored.triangle.rows]
    return FilledTable({"triangle": rows, "periods": list(map(period_name, stored.periods))}, stored.notes)


def credibility_table(version: BookVersion, scope: Scope) -> FilledTable:
    clients = periods_by_client(read_book(version), scope)
    if not clients:
        raise _nothing(Text("No contracts of this book had cover in the period."))
    weightiest = sorted(clients, key=lambda pk: -sum(period.weight for period in clients[pk]))[:MOST_GROUPS]
    parties = Policyholder.objects.only("name").in_bulk(weightiest)
    groups = [
        {
            "name": parties[pk].name,
            "periods": [
                {"name": each.name, "ratio": plain(each.ratio), "weight": plain(each.weight)} for each in clients[pk]
            ],
        }
        for pk in weightiest
    ]
    notes: list[Shown] = [
        Text(
            "A weight is the year's premium at this version's rates, without a factor for past losses. A ratio is "
            "claims over it."
        ),
        *scope.currency_notes(),
    ]
    if len(clients) > MOST_GROUPS:
        notes.append(
            Text("Only the weightiest clients are listed: {count} of {all}.", count=MOST_GROUPS, all=len(clients))
        )
    return FilledTable({"groups": groups}, notes)
