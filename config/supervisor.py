"""Keeps the server's own worker and beat running."""

import ctypes
import logging
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

PR_SET_PDEATHSIG = 1
#: Between two starts, so that a command that cannot start does not take the machine.
PAUSE_SECONDS = 5
STOP_SECONDS = 10

logger = logging.getLogger(__name__)


def end_with_parent() -> None:
    """However the server ends, even by being killed, Linux then tells the worker to stop."""
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)


class Supervised:
    """One of our commands in a process of its own."""

    def __init__(self, command: str) -> None:
        self.command = command
        self._process: subprocess.Popen[bytes] | None = None
        self._next_start = 0.0

    def keep_running(self) -> None:
        if (self._process and self._process.poll() is None) or time.monotonic() < self._next_start:
            return
        if self._process:
            logger.warning("The background process “%s” ended, and is started again.", self.command)
        self._next_start = time.monotonic() + PAUSE_SECONDS
        path = os.pathsep.join(filter(None, [str(Path(__file__).parents[1]), os.getenv("PYTHONPATH")]))
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "config.cli", self.command],
                env=os.environ | {"PYTHONPATH": path},
                stdout=subprocess.DEVNULL,
                preexec_fn=end_with_parent,
            )
        except OSError as error:  # Out of memory, say. The pages must go on.
            logger.warning("The background process “%s” could not start: %s", self.command, error)

    def stop(self) -> None:
        if self._process:
            self._process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(STOP_SECONDS)
