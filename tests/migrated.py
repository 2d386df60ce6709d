"""A freshly migrated SQLite database, made once and copied: migrating takes longer than most files of tests."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from config.home import SQLITE_FILE
from tests.servers import ROOT

_MADE_FROM = ("requirements.txt", "*/migrations/*.py", "*/data/*", "*/plugin/reference.py", "*/models/roles.py")


def database():
    sources = sorted(path for pattern in _MADE_FROM for path in ROOT.glob(pattern))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    kept = ROOT / ".test_cache" / f"{digest[:16]}.sqlite3"
    if not kept.exists():
        kept.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=kept.parent) as home:
            inherited = {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ}
            command = [sys.executable, "-m", "config.cli", "migrate", "--verbosity=0"]
            subprocess.run(command, cwd=ROOT, env=inherited | {"TARIFNIK_HOME": home}, check=True)
            Path(home, SQLITE_FILE).replace(kept)
    return kept


def home_at(folder):
    """A data folder as it is after the first start, with no demo."""
    folder.mkdir(exist_ok=True)
    shutil.copy(database(), folder / SQLITE_FILE)
    return folder
