import logging
import traceback
from typing import Any

from django.db import InterfaceError, OperationalError
from django.utils import translation

from config.database_errors import BUSY, is_locked

#: Their messages are about machines. Any other's may quote a name, a number or a diagnosis.
IMPERSONAL = (OSError, ImportError, MemoryError, OperationalError, InterfaceError)


class DiscreetFormatter(logging.Formatter):
    """Logs where an error happened and of what type it was, but not the data in its message."""

    def formatException(self, ei: Any) -> str:
        if is_locked(ei[1]):
            with translation.override(None):
                return str(BUSY)
        lines: list[str] = []
        error = ei[1]
        while error is not None and len(lines) < 20:
            detail = f": {error}" if isinstance(error, IMPERSONAL) else ""
            lines.append("".join(traceback.format_tb(error.__traceback__)) + type(error).__qualname__ + detail)
            error = error.__cause__ or error.__context__
        return "\nwhich led to\n".join(reversed(lines))
