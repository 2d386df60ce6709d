from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from calculations.models import Calculation
from calculations.plugins.kinds import Document, Kind
from calculations.rules.request import Reader
from calculations.rules.worksheet import Outcome
from tariffs.forms.changes import EndorsementForm, TerminationForm
from tariffs.plugin import history
from tariffs.plugin.desk.contracts import of_change, of_schedule
from tariffs.rules.cover import endorsement, schedule, termination
from tariffs.rules.cover.explanation import endorsement_outcome, termination_outcome
from tariffs.rules.cover.formulas import endorsement_formulas, termination_formulas
from tariffs.selectors.changes import endorsement_of, queue_of, termination_of, todays_sources
from tariffs.services import changes, schedules

_PAPER = "tariffs/contracts/paper.html"


def _endorse(reader: Reader) -> Outcome:
    return endorsement_outcome(endorsement.read_endorsement(reader, todays_sources()), reader.canonical)


def _terminate(reader: Reader) -> Outcome:
    return termination_outcome(termination.read_termination(reader, todays_sources()), reader.canonical)


def _rule_history(calculation: Calculation) -> Q:
    return history.of_book(calculation) if calculation.reference["version"] else Q(pk__in=[])


ENDORSEMENT = Kind(
    code=endorsement.KIND,
    name=_("Endorsement"),
    description=_("A change of a contract's sums, factors or term, and what it costs"),
    prefix="CE",
    procedure=changes.PROCEDURE,
    calculate=_endorse,
    replay=lambda sheet: endorsement_outcome(endorsement_of(sheet), sheet.inputs),
    form=EndorsementForm,
    formulas=lambda sheet: endorsement_formulas(endorsement_of(sheet)),
    rule_history=_rule_history,
    template=_PAPER,
    attaches_inputs=False,
    panels=of_change,
    queue=queue_of(endorsement.KIND),
    is_correctable=False,
    prints_note=False,
)

TERMINATION = Kind(
    code=termination.KIND,
    name=_("Early termination"),
    description=_("What the insurer keeps when a contract ends early, and what it refunds"),
    prefix="CT",
    procedure=changes.PROCEDURE,
    calculate=_terminate,
    replay=lambda sheet: termination_outcome(termination_of(sheet), sheet.inputs),
    form=TerminationForm,
    formulas=lambda sheet: termination_formulas(termination_of(sheet)),
    rule_history=_rule_history,
    template=_PAPER,
    attaches_inputs=False,
    panels=of_change,
    queue=queue_of(termination.KIND),
    is_correctable=False,
    prints_note=False,
)

SCHEDULE = Document(
    code=schedule.KIND,
    name=_("Schedule of cover"),
    prefix="CS",
    procedure=schedules.PROCEDURE,
    build=schedule.build,
    formulas=None,
    rule_history=None,
    template=_PAPER,
    attaches_inputs=False,
    panels=of_schedule,
)
