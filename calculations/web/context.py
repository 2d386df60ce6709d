from functools import cache
from typing import cast

from django.contrib.auth.models import User
from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from calculations.models import Organisation, lines
from calculations.plugins.parts import Menu
from calculations.plugins.registry import registry


def frame(request: HttpRequest) -> dict[str, object]:
    """What the frame of every page needs."""
    user = getattr(request, "user", None)
    closed = lines.closed_to(user) if user and user.is_authenticated else ()
    menus = [plugin.menu for plugin in registry.plugins if plugin.menu and plugin.label not in closed]
    hidden = lines.closed_codes(user, "kinds") if closed else ()
    return {
        "kinds": [kind for code, kind in registry.kinds.items() if code not in hidden],
        # This app's own menu is registered first, and belongs last.
        "menus": [*menus[1:], *menus[:1]],
        # Found only if a template asks: a live preview has no menus.
        "current_menu": cache(lambda: next((menu for menu in menus if _leads_to(menu, request.path)), None)),
        "organisation": SimpleLazyObject(Organisation.objects.first),
    }


def _leads_to(menu: Menu, path: str) -> bool:
    """By the first part of the address, which each app has to itself."""
    return any(str(link.url).split("/")[1] == path.split("/")[1] for link in menu.links)


def user_of(request: HttpRequest) -> User:
    """The sign-in middleware lets no stranger reach a view that asks this."""
    return cast(User, request.user)
