"""What sheets and runs store as JSON. Signed sheets are replayed from these, so a key is never renamed or dropped."""

from typing import NotRequired, TypedDict


class PinnedName(TypedDict):
    ru: str
    en: str


class PinnedEdition(TypedDict):
    code: str
    starts_on: str
    citation: PinnedName
    special_assessment: bool
    group_death_points: int | None
    full_q2_when_nobody_due: bool
    excludes_hostile_acts: bool
    mean_headcount: bool
    cap: int
    confirmed: bool


class PinnedRules(TypedDict):
    as_of: str
    editions: list[PinnedEdition]
    class_rates: dict[str, int]
    unchecked_classes: list[int]
    industries: dict[str, list[int]]


#: `Facts` by field, with the date as text.
PinnedFacts = dict[str, int | str | None]


class RulingInputs(TypedDict):
    surcharge_percent: int
    reason: str


class Filing(TypedDict):
    id: int
    filed_on: str
    deadline: str
    has_arrears: bool
    has_interest: bool
    has_fines: bool


class PinnedWording(TypedDict):
    ground: PinnedName
    contest: PinnedName
    #: Of a signer who is not among `posts`, which go by the user's id.
    post: PinnedName
    posts: dict[str, PinnedName]


class LeftOutCase(TypedDict):
    case_number: str
    occurred_on: str
    ground: str
    #: The number of the sheet that left it out.
    sheet: str


class DecisionInputs(TypedDict):
    """Of a decision or a refusal."""

    kind: str
    facts: PinnedFacts
    rules: PinnedRules
    ruling: RulingInputs | None
    application: NotRequired[Filing]
    #: The number of the summary whose approval made it.
    run: NotRequired[str]
    #: Without it, the sheet is a bare calculation and no notice.
    wording: NotRequired[PinnedWording]
    excluded: NotRequired[list[LeftOutCase]]
    #: The number of the decision that it supersedes.
    replaces: NotRequired[str]
    #: The application is in time only because the usual last day was a day off.
    deadline_moved: NotRequired[bool]


class PinnedCase(TypedDict):
    id: int
    employer: int
    case_number: str
    occurred_on: str
    is_accident: bool
    fatal: bool
    third_party_fault: bool
    incapacity_days: int
    #: In kopecks.
    paid: int


class ExclusionInputs(TypedDict):
    kind: str
    case: PinnedCase
    ground: str


class CourtInputs(TypedDict):
    kind: str
    #: The id and the number of the contested decision or refusal.
    sheet: int
    number: str
    year: int
    court: str
    case_number: str
    ruled_on: str
    finding: str
    summary: str
    ends_force: bool


class Cell(TypedDict):
    count: int
    #: In kopecks.
    effect: int


class SummaryInputs(TypedDict):
    """Releases up to 0.2.0 stored none of the optional keys, and counted a row that a person decided as `review`."""

    kind: str
    run: int
    as_of: str
    edition: PinnedEdition
    outcomes: dict[str, Cell]
    rulings: int
    #: Surcharges made.
    decisions: int
    already_decided: int
    sha256: str
    undecided: NotRequired[int]
    superseded: NotRequired[int]
    withdrawn: NotRequired[int]
    left_stale: NotRequired[int]
    #: Surcharges decided by a person for employers whose contributions are not reported.
    without_effect: NotRequired[int]
    #: Surcharges not made, because a court annulled the employer's decision for the year.
    annulled: NotRequired[int]
    #: What the run's notices, signed later, will say; the cases go by the employer's id.
    wording: NotRequired[PinnedWording]
    excluded: NotRequired[dict[str, list[LeftOutCase]]]
