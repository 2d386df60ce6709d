"""Celery's broker where there is no Redis: a folder with one file for each message.

kombu's own file transport creates a file before it fills it, and a reader that meets it empty dies. It keeps its
bindings in a file that is written the same way. Here a message appears whole, and bindings stay in memory.
"""

import logging
import time
import uuid
from contextlib import suppress
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import virtual
from kombu.utils.json import dumps, loads

SET_ASIDE = "set-aside"

logger = logging.getLogger(__name__)


class Channel(virtual.Channel):
    @property
    def _folder(self) -> Path:
        return Path(self.connection.client.transport_options["data_folder_in"])

    def _waiting(self, queue: str) -> list[Path]:
        return sorted(self._folder.glob(f"*.{queue}.msg"))

    def _put(self, queue: str, message: object, **options: Any) -> None:
        self._folder.mkdir(exist_ok=True)
        draft = self._folder / f"{time.time_ns()}_{uuid.uuid4()}.{queue}.part"
        try:
            draft.write_text(dumps(message), "utf-8")
            draft.rename(draft.with_suffix(".msg"))
        finally:
            draft.unlink(missing_ok=True)

    def _get(self, queue: str, timeout: float | None = None) -> object:
        for path in self._waiting(queue):
            try:
                message = loads(path.read_bytes())
                self.Message(message, channel=self).decode()
                path.unlink()  # Of several readers, only one can do this.
            except FileNotFoundError:
                continue
            except Exception:  # A power cut can leave any bytes.
                self._set_aside(path)
            else:
                return message
        raise Empty

    def _set_aside(self, path: Path) -> None:
        with suppress(OSError):
            (folder := self._folder / SET_ASIDE).mkdir(exist_ok=True)
            path.rename(folder / path.name)
            logger.warning("An unreadable message was moved to %s. No work is lost.", folder / path.name)

    def _size(self, queue: str) -> int:
        return len(self._waiting(queue))

    def _purge(self, queue: str) -> int:
        for path in (waiting := self._waiting(queue)):
            path.unlink(missing_ok=True)
        return len(waiting)


class Transport(virtual.Transport):
    Channel = Channel
    driver_type = driver_name = "filesystem"
    _bindings = virtual.BrokerState()

    def __init__(self, client: Any, **options: Any) -> None:
        super().__init__(client, **options)
        self.state = self._bindings  # Celery declares a queue on one connection and uses it on another.
