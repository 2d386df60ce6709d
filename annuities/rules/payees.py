"""Whether a payee may be paid on a day, and through whom."""

import re
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from calculations.rules.dates import add_months
from calculations.rules.text import Text

MONTHS_OF_MINORITY = 18 * 12
_SURVIVAL = re.compile(r"(?:дожити|survival)\D*(\d{1,2})(?![\d.])", re.IGNORECASE)


class Doubt(StrEnum):
    """What an entry must say about a payment that was made with no guardian."""

    AGE_UNKNOWN = "age_unknown"
    MINOR = "minor"


DOUBTS = {
    Doubt.AGE_UNKNOWN: Text("the date of birth is not known: this may be a minor"),
    Doubt.MINOR: Text("a minor on that day, and no guardian is recorded"),
}


class Person(NamedTuple):
    name: str
    born_on: date | None = None
    died_on: date | None = None
    #: A company has none to lack.
    lacks_birth_date: bool = False

    @property
    def adult_from(self) -> date | None:
        return self.born_on and add_months(self.born_on, MONTHS_OF_MINORITY)

    def is_known_minor(self, day: date) -> bool:
        return self.adult_from is not None and day < self.adult_from


@dataclass(frozen=True)
class Circumstances:
    payee: Person
    guardian: Person | None = None
    #: The day of the death by which the payee succeeded.
    succeeded_on: date | None = None
    #: The reason for a hold.
    hold: str = ""

    def stop(self, day: date, today: date) -> Text | None:
        """Why no payment can be made on a day, or recorded for it."""
        payee, guardian = self.payee, self.guardian
        if self.hold:
            return Text("payments are on hold ({reason})", reason=self.hold)
        if payee.died_on and payee.died_on <= day:
            return Text("{name} died on {day}, and no successor is approved", name=payee.name, day=payee.died_on)
        if self.succeeded_on and day < self.succeeded_on:
            return Text("a successor cannot have been paid before the death on {day}", day=self.succeeded_on)
        if guardian and payee.adult_from and payee.adult_from <= day:
            return Text(
                "{name} is of age from {day} and is no longer paid through a guardian: new payee's details are needed",
                name=payee.name,
                day=payee.adult_from,
            )
        if guardian and guardian.died_on and guardian.died_on <= day:
            return Text(
                "the guardian, {name}, died on {day}, and no other is approved",
                name=guardian.name,
                day=guardian.died_on,
            )
        # The past of somebody who has since grown up can still be entered. `doubt` marks it.
        if not guardian and payee.adult_from and payee.is_known_minor(max(day, today)):
            return Text(
                "{name} is a minor until {day}, and no guardian is approved", name=payee.name, day=payee.adult_from
            )
        return None

    def doubt(self, day: date) -> Doubt | None:
        if self.guardian:
            return None
        if self.payee.lacks_birth_date:
            return Doubt.AGE_UNKNOWN
        return Doubt.MINOR if self.payee.is_known_minor(day) else None


def survival_doubt(event: str, event_on: date, born_on: date | None) -> Text | None:
    """If the event is survival to an age that the insured child had not reached."""
    if born_on and (age := _SURVIVAL.search(event)) and event_on < (reached := add_months(born_on, 12 * int(age[1]))):
        return Text(
            "The event is survival to the age of {age}, which the insured child reaches only on {day}. "
            "Check the event and the date of birth.",
            age=int(age[1]),
            day=reached,
        )
    return None
