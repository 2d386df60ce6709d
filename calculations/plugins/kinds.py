"""The kinds of sheet: those that a person types in, and those made from stored records."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from django.core.exceptions import ImproperlyConfigured

from calculations.plugins.parts import Panel
from calculations.plugins.procedure import Procedure
from calculations.rules.formulas import Formulas
from calculations.rules.request import Reader
from calculations.rules.worksheet import Outcome

if TYPE_CHECKING:
    from django.contrib.auth.models import User
    from django.db.models import Q, QuerySet
    from django.http import HttpRequest
    from django_stubs_ext import StrOrPromise

    from calculations.models import Calculation
    from calculations.web.request_forms import RequestForm


@dataclass(frozen=True, kw_only=True)
class Definition:
    code: str
    name: "StrOrPromise"
    #: Starts each sheet's number. Latin letters, because the number is also a file name.
    prefix: str
    procedure: Procedure
    #: The calculation as spreadsheet formulas. None for a kind, or a calculation, that has no arithmetic.
    formulas: "Callable[[Calculation], Formulas | None] | None"
    #: A condition on the log's entries that changed the reference data behind a calculation. None if it has none.
    rule_history: "Callable[[Calculation], Q] | None"
    #: Draws the PDF. A paper for an outsider extends `sheets/letter.html`.
    template: str = "sheets/calculation.html"
    #: Whether the PDF carries its inputs and result as a file. Not where they hold what its reader must not see.
    attaches_inputs: bool = True
    panels: "Callable[[HttpRequest, Calculation], list[Panel]] | None" = None
    #: Narrows the submitted calculations to those that belong on this approver's desk.
    queue: "Callable[[User, QuerySet[Calculation]], QuerySet[Calculation]] | None" = None
    #: Of these unsigned calculations, the ids of those whose saved figures come from rules since replaced.
    #: Lists mark them, so it must be cheap.
    outdated: "Callable[[QuerySet[Calculation]], Iterable[int]] | None" = None
    #: What to call the party that a calculation stores as its beneficiary, where that may be someone else.
    beneficiary_role: "Callable[[Calculation], str] | None" = None
    needs_policyholder: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.procedure, Procedure):
            raise ImproperlyConfigured(f"The kind “{self.code}” has no procedure")


@dataclass(frozen=True, kw_only=True)
class Kind(Definition):
    """A calculation that a person types in."""

    description: "StrOrPromise"
    calculate: Callable[[Reader], Outcome]
    #: Repeats a stored calculation on the reference data of its day. None if `calculate` reads none.
    replay: "Callable[[Calculation], Outcome] | None"
    form: "type[RequestForm]"
    needs_policyholder: bool = True
    has_beneficiary: bool = False
    #: Whether its page offers a correction. If not, its procedure must object to one.
    is_correctable: bool = True
    #: Whether its template prints the subject that a person typed. A letter does not.
    prints_note: bool = True


@dataclass(frozen=True, kw_only=True)
class Document(Definition):
    """A sheet made from stored records. It is numbered, signed, verified and audited like any calculation."""

    #: Must read nothing but its inputs, which are stored with the sheet, so that it can be replayed for ever.
    #: Each kind has a TypedDict of its own for them.
    build: Callable[[Any], Outcome]
    #: Given out as it is, and never numbered or signed.
    is_advice: bool = False
