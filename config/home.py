"""The installation's data folder: database, sheets and secrets."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
#: Holds templates, static files, translations and the guide: the checkout, or a folder inside an installed package.
BASE_DIR = _PACKAGE / "share" if (_PACKAGE / "share").is_dir() else _PACKAGE.parent
SQLITE_FILE = "tarifnik.sqlite3"


def named_home() -> Path:
    data_root = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    return Path(os.environ.get("TARIFNIK_HOME") or data_root / "tarifnik").expanduser().resolve()


def find_home() -> Path:
    home = named_home()
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    return home


def read_or_create(path: Path, create: Callable[[], bytes]) -> bytes:
    """Return a secret file's content, making it for the owner alone if it is absent."""
    if not path.exists():
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent) as draft:
            draft.write(create())
            draft.flush()
            os.fsync(draft.fileno())
            try:
                # Linking never overwrites, so processes that start together end with one secret.
                os.link(draft.name, path)
            except FileExistsError:
                return path.read_bytes()
    return path.read_bytes()
