"""The way to a signature of each of this line's sheets."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from django.contrib.auth.models import User
from django.db import connection

from annuities.models import Agreement, Paper
from annuities.selectors import basis
from annuities.selectors import mandates as proposed
from annuities.selectors.payees import current_payee
from annuities.services import agreements, fixing, mandates, registers
from calculations.models import Calculation
from calculations.plugins.procedure import Fact, Procedure, none, nothing, reference_only
from calculations.rules.text import Text

_Facts = Callable[[Agreement, Calculation], Iterable[Fact]]
_CORRECTED_SINCE = Text("A rate that it rests on has since been corrected.")


def _paper(sheet: Calculation) -> Paper | None:
    """None only if a program issued the sheet from inputs of its own."""
    return getattr(sheet, "annuity_paper", None)


def _held(facts: _Facts) -> Callable[[Calculation], Iterable[Fact]]:
    """Payments lock their agreement, so that lock holds them still. A page that only looks has no transaction."""

    def read(sheet: Calculation) -> Iterable[Fact]:
        if not (paper := _paper(sheet)):
            return ()
        fresh = Agreement.objects.get(pk=paper.agreement_id)
        return facts(fixing.lock(fresh) if connection.in_atomic_block else fresh, sheet)

    return read


def _subject(sheet: Calculation) -> str:
    if not (paper := _paper(sheet)):
        return f"{sheet.kind}:{sheet.token}"
    return ":".join(str(part) for part in (sheet.kind, paper.agreement_id, paper.key) if part is not None)


def _changed(facts: _Facts, sheet: Calculation) -> list[Fact]:
    paper = _paper(sheet)
    now = facts(Agreement.objects.get(pk=paper.agreement_id), sheet) if paper else ()
    return [fact for fact in now if fact.pinned != fact.current]


def _corrected(facts: Iterable[Fact]) -> Text | None:
    return _CORRECTED_SINCE if any(fact.objection is basis.RATE_CORRECTED for fact in facts) else None


def _remainder_overtaken(sheet: Calculation) -> Text | None:
    # Its whole basis, not only its rates: an earlier release multiplied a payment already known to be wrong.
    return _corrected(_changed(basis.of_remainder, sheet))


def _statement_overtaken(sheet: Calculation) -> Text | None:
    if _changed(basis.of_statement, sheet):
        return Text("The records that it states have since been added to or changed.")
    return None


def _mandate_overtaken(sheet: Calculation) -> Text | None:
    payee = current_payee(sheet.annuity_mandate.agreement)
    if payee.mandate != sheet.annuity_mandate or payee.account != payee.mandate.account or payee.stop():
        return Text("Payments are not made to these details at present.")
    return None


def _tie_to_agreement(user: User | None, sheet: Calculation) -> None:
    if paper := _paper(sheet):
        paper.save()


TYPED = replace(reference_only(basis.of_typed), overtaken=lambda sheet: _corrected(basis.of_typed(sheet)))

# Advice: never submitted, numbered or signed.
COMPARISON = reference_only(none)

# Whatever stops a decision is a fact of its basis, and is the same for every approver.
OPTION = Procedure(
    basis=_held(basis.of_option),
    subject=_subject,
    objections=none,
    on_approval=agreements.on_approval,
    on_withdrawal=agreements.on_withdrawal,
    overtaken=lambda sheet: _corrected(_changed(basis.rates_of_agreement, sheet)),
)

REMAINDER = Procedure(
    basis=_held(basis.of_remainder),
    subject=_subject,
    objections=none,
    on_approval=agreements.on_approval,
    on_withdrawal=agreements.on_withdrawal,
    overtaken=_remainder_overtaken,
)

PAYMENT = Procedure(
    basis=_held(basis.of_payment),
    subject=_subject,
    objections=none,
    on_approval=_tie_to_agreement,
    on_withdrawal=nothing,
    overtaken=lambda sheet: _corrected(_changed(basis.rates_of_payment, sheet)),
)

STATEMENT = Procedure(
    basis=_held(basis.of_statement),
    subject=_subject,
    objections=none,
    on_approval=_tie_to_agreement,
    on_withdrawal=nothing,
    overtaken=_statement_overtaken,
)

MANDATE = Procedure(
    basis=_held(proposed.basis),
    subject=_subject,
    objections=none,
    on_approval=mandates.on_approval,
    on_withdrawal=mandates.on_withdrawal,
    overtaken=_mandate_overtaken,
)

# Each register is a subject of its own. A unique key on its lines keeps a payment out of a second one.
REGISTER = Procedure(
    basis=registers.basis,
    subject=_subject,
    objections=none,
    on_approval=registers.on_approval,
    on_withdrawal=registers.on_withdrawal,
    overtaken=registers.overtaken,
)
