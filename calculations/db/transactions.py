"""A transaction that can also undo what was done outside the database, and one that only reads."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.db import connection, transaction

logger = logging.getLogger(__name__)
_undoing: ContextVar[list[Callable[[], None]] | None] = ContextVar("undoing", default=None)


@contextmanager
def undoable() -> Iterator[None]:
    """`transaction.atomic`, which after a rollback calls all that `on_rollback` was given inside it."""
    outer = _undoing.get()
    own: list[Callable[[], None]] = []
    token = _undoing.set(own)
    try:
        with transaction.atomic():
            yield
    except BaseException:
        for undo in reversed(own):
            try:
                undo()
            except Exception:  # The first error is the one that its caller needs.
                logger.exception("Could not clean up after a rollback")
        raise
    else:
        if outer is not None:
            outer.extend(own)
    finally:
        _undoing.reset(token)


def on_rollback(undo: Callable[[], None]) -> None:
    undoing = _undoing.get()
    assert undoing is not None, "Only an `undoable` transaction can undo anything"
    undoing.append(undo)


@contextmanager
def one_moment() -> Iterator[None]:
    """Reads see one state of the database, and hold up no writer. Inside a transaction, they see what that does."""
    if connection.in_atomic_block:
        yield
    elif connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
    else:
        with connection.cursor() as cursor:
            cursor.execute("BEGIN DEFERRED")
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")
