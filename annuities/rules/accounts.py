"""Bank accounts."""

from typing import TypedDict

from stdnum import bic, iban
from stdnum.exceptions import InvalidChecksum, ValidationError

from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text


class Account(TypedDict):
    iban: str
    bank: str
    bic: str
    currency: str


def read_account(typed: Account, currency: str) -> Account | None:
    """Checked and without spaces, for payments in `currency`. None if nothing was typed."""
    number, code = (iban.compact("".join(text.split())) for text in (typed["iban"], typed["bic"]))
    bank = typed["bank"].strip()
    if not (number or code or bank):
        return None
    problems = {
        "iban": _iban_problem(number),
        "bank": None if bank else Text("a value is required"),
        "bic": _bic_problem(code, number) if code else None,
    }
    if typed["currency"] != currency:
        problems["currency"] = Text("payments are in {currency}, and the account must be too", currency=currency)
    if faults := [Fault(field, problem) for field, problem in problems.items() if problem]:
        raise Refusal(faults)
    return {"iban": number, "bank": bank, "bic": code, "currency": currency}


def _iban_problem(number: str) -> Text | None:
    if not number:
        return Text("a value is required")
    if not (number.isascii() and number.isalnum()):
        return Text("an IBAN has only Latin letters and digits")
    try:
        iban.validate(number)
    except InvalidChecksum:
        return Text("the IBAN's check digits do not match: a character is wrong or missing")
    except ValidationError:
        return Text("this is not an IBAN: its country, length or layout is wrong")
    return None


def _bic_problem(code: str, number: str) -> Text | None:
    if not (code.isascii() and bic.is_valid(code)):
        return Text("a BIC has 8 or 11 Latin letters and digits, such as AKBBBY2X")
    # A Belarusian IBAN carries the first four characters of its bank's BIC.
    if number.startswith("BY") and not _iban_problem(number) and number[4:8] != code[:4]:
        return Text("the IBAN is of another bank, whose BIC starts with {start}", start=number[4:8])
    return None


def spaced(number: str) -> str:
    """In groups of four, for reading."""
    return iban.format(number)
