"""Reads the settings that are not plain text. A mistake in one stops the start with a sentence that names it."""

import json
import logging
import os
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import dj_database_url
from django.core.exceptions import ImproperlyConfigured


def _typed(name: str) -> str:
    return os.environ.get(name, "").strip()


def count(name: str, default: int) -> int:
    typed = _typed(name) or str(default)
    if not typed.isdecimal() or not int(typed):
        raise ImproperlyConfigured(f"{name} must be a whole number above zero.")
    return int(typed)


def database(name: str) -> Any:
    try:
        return dj_database_url.parse(url, conn_max_age=60, conn_health_checks=True) if (url := _typed(name)) else None
    except ValueError:
        raise ImproperlyConfigured(
            f"{name} cannot be read. If its password has a sign such as / or #, give that in PGPASSWORD instead."
        ) from None


def log_level(name: str, default: str) -> str:
    if (level := _typed(name).upper() or default) not in logging.getLevelNamesMapping():
        raise ImproperlyConfigured(f"{name} must be DEBUG, INFO, WARNING, ERROR or CRITICAL.")
    return level


def storage(name: str) -> dict[str, Any] | None:
    if not (typed := _typed(name)):
        return None
    try:
        described = json.loads(typed)
    except ValueError:
        described = None
    if not isinstance(described, dict) or "BACKEND" not in described:
        raise ImproperlyConfigured(f'{name} must be JSON like {{"BACKEND": "…", "OPTIONS": {{}}}}.')
    return described


def time_zone(name: str, default: str) -> str:
    try:
        return ZoneInfo(_typed(name) or default).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ImproperlyConfigured(f"{name} must name a time zone, such as Europe/Minsk.") from None
