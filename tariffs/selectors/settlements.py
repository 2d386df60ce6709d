"""Gathers an act or a refusal from the records, and says who may pay on an act."""

from collections.abc import Mapping
from decimal import Decimal
from typing import cast

from django.contrib.auth.models import User

from calculations.models import Calculation
from calculations.models.selectors import is_work_of
from calculations.rules.exact import plain
from calculations.rules.request import NOT_NEGATIVE, POSITIVE, Fault, Reader, Refusal
from calculations.rules.text import Text
from calculations.services.money import takes_two_people
from tariffs.models.claims import Claim, Settlement
from tariffs.rules.claims import NOT_COVERED, paid_before
from tariffs.rules.cover.promises import UnitCover
from tariffs.rules.indemnity import BASES, PROPORTIONAL, indemnify, read_deductible
from tariffs.rules.settlement import (
    ACT,
    REFUSAL,
    ActInputs,
    Assessment,
    CoverTerms,
    DeductibleTerms,
    Particulars,
    RefusalInputs,
    loss_of,
)
from tariffs.selectors.books import Shelf
from tariffs.selectors.claim_accounts import Account
from tariffs.selectors.claim_cover import charges_on
from tariffs.selectors.cover import unit_cover_on

NO_CLAUSE = "none"
#: The field of a claim that answers for each of a sheet's particulars.
_FIELDS = {"contract": "line", "policyholder": "line", "currency": "line"}


def particulars_of(claim: Claim) -> Particulars:
    contract = claim.line.contract
    return {
        "number": claim.number,
        "contract": contract.number,
        "policyholder": contract.policyholder_id,
        "currency": contract.currency,
        "line": claim.line_id,
        "occurred_on": claim.occurred_on.isoformat(),
        "notified_on": claim.notified_on.isoformat() if claim.notified_on else "",
        "unit": claim.unit,
    }


def altered_particulars(claim: Claim, decision: Settlement) -> list[str]:
    """The claim's fields that are no longer as the sheet prints them. What it left empty may be filled in."""
    signed = decision.calculation.inputs["particulars"]
    differing = [name for name, value in particulars_of(claim).items() if signed[name] not in ("", value)]
    return list(dict.fromkeys(_FIELDS.get(name, name) for name in differing))


def cover_of(claim: Claim) -> UnitCover:
    if (cover := unit_cover_on(claim.line, claim.occurred_on)) is None:
        raise Refusal([Fault("", NOT_COVERED)])
    return cover


def cover_terms(account: Account, cover: UnitCover, clause: str | None) -> CoverTerms:
    others = [charge for pk, charge in charges_on(account.claim.line_id).items() if pk != account.claim.pk]
    used = paid_before(account.charge(cover.sum_insured, cover.count), others)
    terms = CoverTerms(sum_insured=plain(cover.sum_insured), paid_before=plain(used))
    if (deductible := cover.deductible) and deductible.type and deductible.amount is not None:
        terms["deductible"] = (
            DeductibleTerms(type=deductible.type, amount=plain(deductible.amount))
            if deductible.percent is None
            else DeductibleTerms(type=deductible.type, percent=plain(deductible.percent))
        )
    if clause in cover.sublimits:
        terms["sublimit"] = plain(cover.sublimits[clause])
    return terms


def needs_typed_deductible(cover: UnitCover) -> bool:
    return cover.deductible is not None and not cover.deductible.is_stated


def _read_assessment(typed: Mapping[str, object], cover: UnitCover) -> Assessment:
    reader = Reader(typed)
    reader.number("loss", POSITIVE, amount=True)
    reader.optional_number("insured_value", POSITIVE, amount=True)
    reader.optional_number("recovered", NOT_NEGATIVE, amount=True)
    reader.choice("basis", BASES, PROPORTIONAL)
    reader.canonical["final"] = reader.flag("final") if reader.has("final") else True
    if cover.sublimits:
        reader.choice("clause", [NO_CLAUSE, *cover.sublimits])
    if needs_typed_deductible(cover):
        read_deductible(reader, cover.sum_insured)
    reader.finish()
    return cast(Assessment, reader.canonical)


def _risk_name(claim: Claim) -> list[str]:
    name = Shelf().risks(claim.line.contract.book.code)[claim.line.risk].name
    return [name.ru, name.en]


def gather_act(account: Account, typed: Mapping[str, object]) -> ActInputs:
    claim, cover = account.claim, cover_of(account.claim)
    if cover.count > 1 and not claim.unit:
        raise Refusal([Fault("", Text("this is a group contract: first name on the claim the unit that was hit"))])
    assessment = _read_assessment(typed, cover)
    inputs = ActInputs(
        kind=ACT,
        claim=claim.pk,
        particulars=particulars_of(claim),
        risk=_risk_name(claim),
        cover=cover_terms(account, cover, assessment.get("clause")),
        assessment=assessment,
        earlier=plain(account.committed),
        serial=len(account.acts) + 1,
    )
    for clause in cover.clauses:
        if clause.factor.code == assessment.get("clause"):
            inputs["clause_name"] = [clause.factor.name.ru, clause.factor.name.en]
    return inputs


def gather_refusal(claim: Claim, reason: str) -> RefusalInputs:
    return RefusalInputs(
        kind=REFUSAL, claim=claim.pk, particulars=particulars_of(claim), risk=_risk_name(claim), reason=reason
    )


def total_on_todays_cover(account: Account, act: Settlement) -> Decimal | None:
    """What the act's assessment gives after any later change of the contract. None if it gives nothing at all."""
    signed: ActInputs = act.calculation.inputs
    try:
        terms = cover_terms(account, cover_of(account.claim), signed["assessment"].get("clause"))
        # Acts approved since on other claims have already allowed for this one.
        terms["paid_before"] = min(signed["cover"]["paid_before"], terms["sum_insured"], key=Decimal)
        return indemnify(loss_of(signed["particulars"]["currency"], terms, signed["assessment"])).payout
    except Refusal:
        return None


def standing_for_payout(user: User, account: Account, amount: Decimal) -> tuple[Settlement | None, str]:
    """The act that this payout would be made on, if any, and its payee."""
    two_people = takes_two_people()
    if not account.acts:
        if two_people:
            raise _refused(Text("a payout needs an approved act: calculate the settlement on the claim's page"))
        return None, account.claim.line.contract.policyholder.name
    if not (fitting := [act for act in account.acts if amount <= account.left_on(act)]):
        most = max(map(account.left_on, account.acts))
        raise _refused(Text("at most {most} is left to pay on one approved act", most=most))
    if account.paid + amount > (total_on_todays_cover(account, account.acts[-1]) or 0):
        changed = Text(
            "the contract has changed since the act {number}, and no longer gives so much", number=str(account.acts[-1])
        )
        raise _refused(changed)
    act = next((act for act in fitting if not two_people or not is_work_of(user, act.calculation)), None)
    if act is None:
        raise _refused(
            Text("you prepared the act {number}, so another person must record its payout", number=str(fitting[0]))
        )
    payee = act.calculation.named_beneficiary or act.calculation.named_policyholder
    return act, payee.name if payee else ""


def _refused(message: Text) -> Refusal:
    return Refusal([Fault("amount", message)])


def last_proposal(claim: Claim, kind: str) -> Calculation | None:
    return Calculation.objects.filter(claim_settlement__claim=claim, kind=kind).order_by("id").last()
