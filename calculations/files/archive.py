"""Writes a ZIP file of any number of members in the same memory."""

import pickle
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any


class _SpooledMembers:
    """Stands in for both of `ZipFile`'s indexes, which keep every member until the directory is written at the end."""

    def __init__(self, spool: IO[bytes]) -> None:
        self.spool, self.count = spool, 0

    def append(self, member: zipfile.ZipInfo) -> None:
        pickle.dump(member, self.spool)
        self.count += 1

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[zipfile.ZipInfo]:
        self.spool.seek(0)
        return (pickle.load(self.spool) for _ in range(self.count))

    def __setitem__(self, name: str, member: zipfile.ZipInfo) -> None:
        """Nothing is looked up by name while writing."""

    def __contains__(self, name: object) -> bool:
        return False


@contextmanager
def writing(stream: Any) -> Iterator[zipfile.ZipFile]:
    """The caller sees to it that no name is repeated."""
    with (
        tempfile.TemporaryFile() as spool,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        members: Any = _SpooledMembers(spool)
        archive.filelist = archive.NameToInfo = members
        yield archive
