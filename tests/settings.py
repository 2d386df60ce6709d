"""The product's settings, on a throwaway data folder."""

import atexit
import os
import shutil
import tempfile

from config.translations import compile_stale_catalogues

os.environ["TARIFNIK_HOME"] = tempfile.mkdtemp(prefix="tarifnik-test-")
atexit.register(shutil.rmtree, os.environ["TARIFNIK_HOME"], ignore_errors=True)
compile_stale_catalogues()

from config.settings import *  # noqa: E402, F403

LANGUAGE_CODE = "en"
CELERY_BROKER_URL, CELERY_BROKER_TRANSPORT_OPTIONS = "memory://", {}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
