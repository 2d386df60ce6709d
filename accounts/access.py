"""Keeps each user to their lines of business, by permission and by address, and gives a deputy an approver's rights."""

import re
from collections.abc import Mapping
from typing import Any

from django.db.models import Model
from django.http import HttpRequest
from django.utils.deprecation import MiddlewareMixin

from calculations.models import Calculation, Entry, Job, Upload, deputies, lines, roles

_RECORDS: dict[str, type[Model]] = {"calculations": Calculation, "jobs": Job, "imports": Upload, "log": Entry}
_CODES: dict[str, lines.Part] = {"calculations": "kinds", "imports": "importers"}
_SECTION = re.compile(r"/(?:admin/|api/v1/)?([^/]*)")
LARGEST_ID = 2**63 - 1


class LinesAndDeputies:
    """An authentication backend that signs nobody in. It comes before the one that knows the roles."""

    def authenticate(self, request: HttpRequest, **credentials: Any) -> None:
        return None

    def has_perm(self, user: Any, permission: str, obj: object = None) -> bool:
        if not user.is_active:
            return False
        lines.require(user, permission.partition(".")[0])  # Django takes the refusal as a final “no”.
        return roles.is_approvers_own(permission) and bool(deputies.acting_for(user))


def require_address(user: lines.Anyone, path: str, arguments: Mapping[str, Any]) -> None:
    """Refuses a page, an admin page or an endpoint that is a closed line's, or is about one of its records."""
    if not lines.closed_to(user) or not (found := _SECTION.match(path)):
        return
    lines.require(user, section := found[1])
    if section in _RECORDS and (pk := arguments.get("pk", arguments.get("id"))):
        lines.require_stored(user, _RECORDS[section], min(int(pk), LARGEST_ID))
    if section in _CODES:
        lines.require_code(user, _CODES[section], arguments.get("code"))


class LinesMiddleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, view: Any, positional: Any, arguments: Mapping[str, Any]) -> None:
        # What needs no session is public, or is the API, which asks the same of its token's user.
        if getattr(view, "login_required", True):
            require_address(request.user, request.path_info, arguments)
