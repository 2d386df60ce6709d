from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from django.core.exceptions import ImproperlyConfigured

_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}


class Smtp(NamedTuple):
    host: str = ""
    port: int = 25
    user: str = ""
    password: str = ""
    starttls: bool = False
    tls: bool = False


def smtp_of(url: str) -> Smtp:
    if not url:
        return Smtp()
    try:
        parts = urlsplit(url)
        port = parts.port or _PORTS.get(parts.scheme, 0)
        if parts.scheme in _PORTS and parts.hostname:
            user, password = unquote(parts.username or ""), unquote(parts.password or "")
            return Smtp(parts.hostname, port, user, password, parts.scheme == "smtp+starttls", parts.scheme == "smtps")
    except ValueError:
        pass
    raise ImproperlyConfigured(
        "TARIFNIK_SMTP_URL must be like smtp://host, smtp+starttls://user:password@host or smtps://user:password@host."
    )
