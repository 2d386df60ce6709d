"""Data folders for tests that start the product, and `./run` on one as a user's script would call it."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from config.home import SQLITE_FILE
from tests.servers import ROOT

RUN = ROOT / "run"
PASSWORD = "command-test-password"
_MADE_FROM = (
    "requirements.txt",
    "*/migrations/*.py",
    "*/data/*",
    "*/plugin/declaration.py",
    "*/plugin/reference.py",
    "*/plugin/subjects/*.py",
    "calculations/db/guards.py",
    "calculations/db/revisions.py",
    "tariffs/selectors/stored_portfolio.py",
    "calculations/models/roles.py",
    "calculations/operations/plugin.py",
    "discounts/models/writes.py",
)


def environment(home):
    elsewhere = (
        "DJANGO_SETTINGS_MODULE",
        "DATABASE_URL",
        "REDIS_URL",
        "TARIFNIK_URL",
        "PYTHONPATH",
        "TARIFNIK_SETTINGS",
    )
    inherited = {name: value for name, value in os.environ.items() if name not in elsewhere}
    return inherited | {"TARIFNIK_HOME": str(home), "TARIFNIK_DEMO_PASSWORD": PASSWORD, "LC_ALL": "C.UTF-8"}


def run(home, *arguments, stdin=""):
    return subprocess.run(
        [RUN, *arguments], env=environment(home), input=stdin, capture_output=True, encoding="utf-8", check=False
    )


def command(home, *arguments, program=RUN, fails=False, **variables):
    """Returns its output or, if it `fails` as it should, its errors."""
    done = subprocess.run(
        [program, *arguments], env=environment(home) | variables, cwd="/", capture_output=True, text=True
    )
    assert bool(done.returncode) == fails, done.stdout + done.stderr
    return done.stderr if fails else done.stdout


def migrated_database():
    """Made once and kept: migrating takes longer than most files of tests."""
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


def migrated(folder):
    """A data folder as it is after the first start, with no demo."""
    folder.mkdir(exist_ok=True)
    shutil.copy(migrated_database(), folder / SQLITE_FILE)
    return folder
