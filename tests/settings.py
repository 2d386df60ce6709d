"""The product's settings, on a throwaway data folder and, if asked, a throwaway PostgreSQL."""

import atexit
import os
import shutil
import tempfile
from contextlib import ExitStack

from config.translations import compile_stale_catalogues
from tests.servers import leave_the_installation, postgresql

leave_the_installation(kept=("TARIFNIK_TEST_DATABASE", "TARIFNIK_LONG_SEARCH", "TARIFNIK_SEARCH_SEED"))
os.environ["TARIFNIK_HOME"] = tempfile.mkdtemp(prefix="tarifnik-test-")
atexit.register(shutil.rmtree, os.environ["TARIFNIK_HOME"], ignore_errors=True)
compile_stale_catalogues()
if os.environ.pop("TARIFNIK_TEST_DATABASE", "") == "postgresql":
    _servers = ExitStack()
    atexit.register(_servers.close)
    os.environ["DATABASE_URL"] = _servers.enter_context(postgresql())

from config.settings import *  # noqa: E402, F403

LANGUAGE_CODE = "en"
CELERY_BROKER_URL, CELERY_BROKER_TRANSPORT_OPTIONS = "memory://localhost", {}
AXES_ENABLED = False
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
