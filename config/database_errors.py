"""A busy database is no fault of the program's, and gets a sentence in place of a traceback."""

import sqlite3

from django.db import OperationalError
from django.utils.translation import gettext_lazy as _

BUSY = _("The database is busy with other work, such as a large import, so try again in a few minutes.")


def is_locked(error: BaseException | None) -> bool:
    return isinstance(error, OperationalError | sqlite3.OperationalError) and "is locked" in str(error)
