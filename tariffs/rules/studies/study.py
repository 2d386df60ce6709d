"""A risk's experience beside what its book assumes."""

from dataclasses import dataclass, field
from decimal import Decimal

from calculations.rules.request import Refusal
from calculations.rules.text import Shown, Text
from tariffs.rules.books.book import Risk
from tariffs.rules.studies.base_rate import Derivation, Margins, Statistics, derive
from tariffs.rules.studies.experience import Experience
from tariffs.rules.studies.promise import pooled_advice, promise_advice


@dataclass
class Study:
    experience: Experience
    #: None for a file that is studied on its own.
    risk: Risk | None
    warnings: list[Shown]
    actual: dict[str, Decimal] = field(default_factory=dict)
    #: None where the experience gives no rate; a warning then says why.
    statistics: Statistics | None = None
    derivation: Derivation | None = None
    advice: list[Shown] = field(default_factory=list)


def study(
    experience: Experience, margins: Margins, contracts: int, with_deviation: bool, risk: Risk | None = None
) -> Study:
    found = Study(experience, risk, experience.warnings())
    try:
        found.actual = experience.rounded()
        found.statistics = experience.statistics(contracts, with_deviation)
    except Refusal as refusal:
        found.warnings += [fault.message for fault in refusal.faults]
    else:
        found.derivation = derive(found.statistics, margins)
        found.advice = promise_advice(found.statistics, margins, experience.payouts)
    return found


def study_risk(experience: Experience, risk: Risk, with_deviation: bool) -> Study:
    """On the book's own n, confidence, load and pool. A risk that is priced with Rv stays so."""
    assumed = risk.statistics
    contracts = assumed.contracts if assumed else max(experience.contracts, 1)
    with_deviation = with_deviation or (assumed is not None and assumed.payout_deviation is not None)
    found = study(experience, risk.margins, contracts, with_deviation, risk)
    if risk.trend:
        found.warnings.append(Text("The book prices this risk by its trend, so these figures cannot go into a draft."))
    elif risk.pool and found.statistics:
        pool = risk.pool.changing(risk.code, found.statistics)
        found.derivation = derive(found.statistics, risk.margins, pool.variation)
        kept = Text("The loading is pooled with the other risks as the book assumes them; changing those moves it.")
        found.advice = [kept, pooled_advice(pool.statistics, risk.margins)]
    return found
