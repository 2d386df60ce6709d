"""What an auditor needs of discounts: replays, workbooks, the log, and the approved runs' hashes."""

from collections.abc import Iterator

from calculations.models import Calculation
from calculations.rules.formulas import Formulas
from calculations.rules.request import Reader
from calculations.rules.text import Text
from calculations.rules.worksheet import Outcome
from calculations.services import answers
from discounts.models import Run
from discounts.rules.assessment_explanation import KIND, explain, request_of
from discounts.rules.editions import Edition, Editions
from discounts.rules.explanation import calculate_discount
from discounts.rules.formulas import discount_formulas
from discounts.rules.request import DiscountRequest, read_discount, read_ruling
from discounts.services.decisions import pinned_in
from discounts.services.run_approval import register_hash


def _request(calculation: Calculation) -> DiscountRequest:
    return read_discount(
        answers.reader_of(calculation.inputs), Editions([Edition.unpin(calculation.reference["edition"])])
    )


def replay(calculation: Calculation) -> Outcome:
    request = _request(calculation)
    return calculate_discount(request, Editions([request.edition]), calculation.inputs)


def decision_formulas(calculation: Calculation) -> Formulas | None:
    result = calculation.result if calculation.kind == KIND else explain(calculation.inputs).figures
    if "a" not in result:
        return None
    (facts, rules), ruling = pinned_in(calculation), calculation.inputs.get("ruling")
    return discount_formulas(
        request_of(facts, rules, ruling and read_ruling(Reader(ruling), rules.edition.cap)), result
    )


def altered_runs() -> Iterator[Text]:
    for run in Run.objects.filter(summary__isnull=False).select_related("summary").iterator():
        if run.summary and register_hash(run) != run.summary.result["sha256"]:
            yield Text(
                "{number}: {problem}",
                number=str(run.summary),
                problem=Text("the run's results no longer have this hash"),
            )


def typed_formulas(calculation: Calculation) -> Formulas:
    return discount_formulas(_request(calculation), calculation.result)
