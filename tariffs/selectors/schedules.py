"""What a contract's schedule of cover says, and which one is in force."""

from calculations.models import Calculation
from calculations.rules.exact import plain
from calculations.rules.text import Shown
from calculations.text.language import say_in
from tariffs.models import Contract
from tariffs.rules.cover.schedule import KIND, ScheduleInputs, Words
from tariffs.rules.cover.wording import cover_rows, line_name
from tariffs.selectors.cover import book_of, changes_of, covers_of
from tariffs.selectors.premiums import instalments_of


def schedule_subject(contract_id: int) -> str:
    return f"contract:{contract_id}:schedule"


def schedule_in_force(contract: Contract) -> Calculation | None:
    return Calculation.objects.filter(standing__subject=schedule_subject(contract.pk)).first()


def _words(shown: Shown) -> Words:
    return {"ru": say_in("ru", shown), "en": say_in("en", shown)}


def schedule_inputs(contract: Contract) -> ScheduleInputs:
    book = book_of(contract)
    return {
        "kind": KIND,
        "contract": contract.pk,
        "number": contract.number,
        "policyholder": contract.policyholder_id,
        "insured_object": contract.insured_object,
        "book": _words(book.name),
        "start": contract.start.isoformat(),
        "end": contract.end.isoformat(),
        "terminated_on": contract.terminated_on.isoformat() if contract.terminated_on else None,
        "currency": contract.currency,
        "cover": [
            {
                "risk": _words(row.risk),
                "first_day": row.term.start.isoformat(),
                "last_day": row.term.end.isoformat(),
                "sum_insured": plain(row.sum_insured),
                "count": row.count,
                "conditions": _words(row.conditions),
            }
            for row in cover_rows(book, contract.currency, covers_of(contract))
        ],
        "premiums": [
            {"risk": _words(line_name(book, line.key)), "premium": plain(line.premium)}
            for line in contract.lines.all()
            if line.premium or not line.is_ended
        ],
        "instalments": [
            {"due_on": each.due_on.isoformat(), "amount": plain(each.amount)} for each in instalments_of(contract) or ()
        ],
        "changes": [str(change) for change in changes_of(contract)],
        "edition": contract.former_imports.count(),
    }


def is_current(schedule: Calculation) -> bool:
    """By figures and not by words, which a new name or translation would change."""
    contract = Contract.objects.filter(pk=schedule.inputs["contract"]).first()
    now = dict(schedule_inputs(contract)) if contract else {}
    return all(now.get(name) == schedule.inputs[name] for name in ("changes", "instalments", "edition"))
