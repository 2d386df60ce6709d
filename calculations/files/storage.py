import os
from collections.abc import Iterator
from pathlib import PurePosixPath

from django.core.files.storage import FileSystemStorage, default_storage


def stored_names(folder: str = "") -> Iterator[str]:
    try:
        for name, is_folder in _listing(folder):
            path = str(PurePosixPath(folder, name))
            yield from stored_names(path) if is_folder else [path]
    except FileNotFoundError:
        return


def _listing(folder: str) -> Iterator[tuple[str, bool]]:
    if isinstance(default_storage, FileSystemStorage):
        # A campaign puts all its sheets into one month's folder, and `listdir` would hold every name.
        with os.scandir(default_storage.path(folder)) as entries:
            yield from ((entry.name, entry.is_dir()) for entry in entries)
    else:
        folders, files = default_storage.listdir(folder)
        yield from ((name, False) for name in files)
        yield from ((name, True) for name in folders)
