"""The one file of settings that the services and the command line share. The environment overrides it."""

import os
import re
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured

from config.home import named_home

SYSTEM_FILE = Path("/etc/tarifnik.env")
_LINE = re.compile(r"""(?:export\s+)?([A-Za-z_]\w*)\s*=\s*(?:"(.*)"|'(.*)'|(.*))""")


def _read(path: Path) -> dict[str, str]:
    values = {}
    try:
        text = path.read_text("utf-8-sig")
    except OSError as error:
        raise ImproperlyConfigured(f"Cannot read the settings in {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise ImproperlyConfigured(f"Cannot read the settings in {path}: the file is not UTF-8.") from None
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if found := _LINE.fullmatch(line):
            values[found[1]] = found[2] or found[3] or found[4] or ""
        elif line and not line.startswith(("#", ";")):
            raise ImproperlyConfigured(f"Line {number} of {path} is not NAME=value.")
    return values


def _system_file_applies() -> bool:
    """Not to another data folder: a trial or a restored copy must never reach the office's database."""
    if not os.environ.get("TARIFNIK_HOME"):
        return SYSTEM_FILE.exists()
    if not os.access(SYSTEM_FILE, os.R_OK):
        return False
    home = _read(SYSTEM_FILE).get("TARIFNIK_HOME")
    return home is not None and Path(home).expanduser().resolve() == named_home()


def load() -> Path:
    """Puts the file's values into the environment, and returns where it is or may be made."""
    if named := os.environ.get("TARIFNIK_SETTINGS"):
        path = Path(named).expanduser().resolve()
    else:
        path = SYSTEM_FILE if _system_file_applies() else named_home() / "tarifnik.env"
    if named or path.exists():
        for name, value in _read(path).items():
            os.environ.setdefault(name, value)
    return path
