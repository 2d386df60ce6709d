from collections.abc import Iterator
from pathlib import PurePosixPath

from django.core.files.storage import default_storage


def stored_names(folder: str = "") -> Iterator[str]:
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (str(PurePosixPath(folder, name)) for name in files)
    for name in folders:
        yield from stored_names(str(PurePosixPath(folder, name)))
