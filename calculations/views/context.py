from typing import Any, cast

from django.contrib.auth.models import User
from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from calculations import registry
from calculations.models import Organisation


def frame(request: HttpRequest) -> dict[str, Any]:
    """What the frame of every page needs."""
    return {
        "kinds": registry.kinds.values(),
        # This app's own menu is registered first, and belongs last.
        "menus": [*registry.menus[1:], *registry.menus[:1]],
        "organisation": SimpleLazyObject(Organisation.objects.first),
    }


def user_of(request: HttpRequest) -> User:
    """The sign-in middleware lets no stranger reach a view that asks this."""
    return cast(User, request.user)
