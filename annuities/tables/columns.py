from typing import Any

import django_tables2 as tables
from django.utils.translation import gettext_lazy as _

from calculations.web.tables import badge


class BadgeColumn(tables.Column):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(_("Status"), accessor="badge", **kwargs)

    def render(self, value: tuple[str, str]) -> str:
        return badge(*value)

    def value(self, value: tuple[str, str]) -> str:
        return str(value[1])
