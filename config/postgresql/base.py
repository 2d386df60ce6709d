from typing import Any

from django.db.backends.postgresql import base


class DatabaseWrapper(base.DatabaseWrapper):
    def chunked_cursor(self) -> Any:
        """Behind a pooler, the next statement outside a transaction may reach a session that has no such cursor."""
        return self.cursor() if not self.in_atomic_block and self._is_pooled() else super().chunked_cursor()

    def _is_pooled(self) -> bool:
        """A pooler greets its client with a process id of its own making."""
        with self.cursor() as cursor:
            cursor.execute("SELECT pg_backend_pid()")
            return cursor.fetchone() != (self.connection.info.backend_pid,)
