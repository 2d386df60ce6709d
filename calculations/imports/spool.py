"""Keeps a file's changes on disk from their check until they are written."""

import pickle
import tempfile
from collections.abc import Container, Iterator, Sequence
from typing import IO, Any

from calculations.imports.importer import Change


class Spool:
    """What is reported and what is written lie apart, so that each is read back only once."""

    def __init__(self) -> None:
        self._records, self._differences = tempfile.TemporaryFile(), tempfile.TemporaryFile()  # noqa: SIM115

    def add(self, changes: Sequence[tuple[Change, str]]) -> None:
        """Each with the name of the record that it replaces."""
        pickle.dump([(change.row, change.record) for change, _name in changes], self._records)
        pickle.dump([(change.row, change.differences, name) for change, name in changes], self._differences)

    def records(self, bad: Container[int]) -> Iterator[Any]:
        return (record for row, record in _read(self._records) if row not in bad)

    def differences(self, bad: Container[int]) -> Iterator[tuple[int, dict[str, tuple[Any, Any]] | None, str]]:
        return (each for each in _read(self._differences) if each[0] not in bad)

    def close(self) -> None:
        self._records.close()
        self._differences.close()


def _read(file: IO[bytes]) -> Iterator[Any]:
    end = file.seek(0, 2)
    file.seek(0)
    while file.tell() < end:
        yield from pickle.load(file)
