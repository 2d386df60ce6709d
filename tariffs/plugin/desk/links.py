"""Addresses of filtered lists."""

from typing import Any
from urllib.parse import urlencode

from django.urls import reverse


def list_url(route: str, **filters: Any) -> str:
    return f"{reverse(route)}?{urlencode(filters)}"
