"""What an endorsement and a termination tell the client, in a letter's words."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from calculations.rules.dates import ONE_DAY
from calculations.rules.text import Joined, Shown, Text
from tariffs.rules.books.book import Purpose
from tariffs.rules.cover.endorsement import Endorsement
from tariffs.rules.cover.history import key_of
from tariffs.rules.cover.request import Subject
from tariffs.rules.cover.termination import REASONS, Termination
from tariffs.rules.cover.wording import in_money, line_name, padded


def _object(subject: Subject) -> Iterator[Text]:
    if subject.stored and subject.stored["insured_object"]:
        yield Text("Insured object: {object}.", object=subject.stored["insured_object"].rstrip("."))


def of_endorsement(endorsement: Endorsement) -> Iterator[Shown]:
    if (stored := endorsement.subject.stored) is None:
        return
    opening = Text(
        "From {day}, the insurance contract {number} changes as follows.",
        day=endorsement.effective,
        number=stored["number"],
    )
    yield Joined("\n", (opening, *_what_changes(endorsement)))
    currency = endorsement.after.currency
    amount, premium = in_money(abs(endorsement.charge), currency), in_money(endorsement.after.premium, currency)
    if endorsement.charge > 0:
        yield Text(
            "The policyholder pays an additional premium of {amount}. The contract's premium becomes {premium}.",
            amount=amount,
            premium=premium,
        )
    elif endorsement.charge < 0:
        yield Text(
            "The premium falls by {amount}, to {premium}. This comes off what is still unpaid, and the insurer "
            "refunds the rest.",
            amount=amount,
            premium=premium,
        )
    else:
        yield Text("The premium stays at {premium}.", premium=premium)
    yield Joined(" ", (*_object(endorsement.subject), Text("All other terms of the contract stay as they are.")))


def _what_changes(endorsement: Endorsement) -> Iterator[Text]:
    change, book, currency = endorsement.change, endorsement.subject.names, endorsement.after.currency
    was = (endorsement.before.on(endorsement.effective) or endorsement.before.slices[-1]).cover
    if "end" in change:
        yield Text("The cover is extended to {day}, inclusive.", day=date.fromisoformat(change["end"]))
    for line in change.get("lines", ()):
        key, amount = key_of(line), padded(Decimal(line["sum_insured"]), currency)
        risk, old = line_name(book, key), was.lines.get(key)
        if not amount:
            yield Text("“{risk}” is no longer covered.", risk=risk)
            continue
        if old is None:
            yield Text("“{risk}” is covered for {sum} {currency}.", risk=risk, sum=amount, currency=currency)
        elif amount != old.sum_insured:
            yield Text("“{risk}”: the sum insured becomes {sum} {currency}.", risk=risk, sum=amount, currency=currency)
        if "count" in line and line["count"] != (old.count if old else 1):
            yield Text("“{risk}”: the number of units becomes {units}.", risk=risk, units=line["count"])
        if old and line.get("factors", old.factors) != old.factors:
            yield Text("“{risk}”: the terms are revised, and are as the table below shows.", risk=risk)
    dropped = [book.factors[code] for code in change.get("drop_factors", ())]
    added = [book.factors[each["code"]] for each in change.get("factors", ())]
    for factor in dropped:
        if factor.purpose is not Purpose.RATING and factor not in added:
            yield Text("No longer applies: {factor}.", factor=factor.name)
    for factor in added:
        if factor.purpose is not Purpose.RATING:
            yield Text("Now applies: {factor}.", factor=factor.name)
    if any(factor.purpose is Purpose.RATING for factor in (*dropped, *added)):
        yield Text("The risk is assessed anew.")


def of_termination(termination: Termination) -> Iterator[Shown]:
    if (stored := termination.subject.stored) is None:
        return
    currency, number = termination.priced.currency, stored["number"]
    if termination.day > termination.priced.term.start:
        last_day = termination.day - ONE_DAY
        opening = Text(
            "The insurance contract {number} ends early. Its last day of cover is {day}.", number=number, day=last_day
        )
    else:
        opening = Text(
            "The insurance contract {number} ends on {day}, before any cover.", number=number, day=termination.day
        )
    yield Joined(" ", (opening, Text("Reason: {reason}.", reason=REASONS[termination.reason])))
    if termination.refund:
        yield Text("The insurer refunds {amount} to the policyholder.", amount=in_money(termination.refund, currency))
    elif termination.owed:
        yield Text("The policyholder must still pay {amount}.", amount=in_money(termination.owed, currency))
    else:
        yield Text("No premium is refunded, and none is owed.")
    yield from _object(termination.subject)
