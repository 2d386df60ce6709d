"""A queue for a counter, in which each transaction knows the value that it is likely to get.

A place is an advisory lock on that value, held until the transaction ends. It is only a forecast: the counter alone
gives out values. SQLite has one writer at a time, and nobody to queue behind.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from zlib import crc32

from django.db import connection, transaction

_SERVED = "tarifnik.holds_a_counter"


@dataclass(frozen=True)
class Place:
    queue: int
    value: int

    def wait(self) -> None:
        """Until the transaction just ahead has ended, well or badly."""
        with transaction.atomic():
            _ask("pg_advisory_xact_lock_shared(%s, %s)", self.queue, self.value - 1)
            transaction.set_rollback(True)  # Lets go of the lock.


def join(counter: str, last_given: Callable[[], int]) -> Place | None:
    """Take the first free place. None if there is nobody to wait for."""
    if connection.vendor != "postgresql" or _ask("current_setting(%s, true)", _SERVED) == "on":
        return None
    queue, value = crc32(counter.encode()) >> 1, last_given() + 1
    while True:
        with transaction.atomic():
            if _ask("pg_try_advisory_xact_lock(%s, %s)", queue, value):
                last = last_given()
                if value > last:
                    return Place(queue, value) if value > last + 1 else None
                # It was free because its holder has just been served.
                transaction.set_rollback(True)
                value = last
        value += 1


def mark_served() -> None:
    """This transaction holds a counter, so it joins no queue again: those ahead of it may be waiting for it."""
    if connection.vendor == "postgresql":
        _ask("set_config(%s, 'on', true)", _SERVED)


def _ask(expression: str, *values: Any) -> Any:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {expression}", values)
        return cursor.fetchone()[0]
