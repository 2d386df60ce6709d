from typing import Any

from csp.decorators import csp_update
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied, RequestDataTooBig
from django.db import OperationalError
from django.http import Http404, HttpRequest, JsonResponse
from django.urls import path
from django.utils.translation import gettext as _
from ninja import NinjaAPI, Swagger
from ninja.errors import AuthenticationError, HttpError, ValidationError
from ninja.parser import Parser
from ninja.security import HttpBearer

from accounts import access, tokens
from api import batches, calculations, claims, contracts, policyholders
from api.shape_errors import explain
from calculations.models import lines
from calculations.rules.request import Refusal
from calculations.services import answers
from calculations.services.common import Conflict
from calculations.text.language import say
from config.database_errors import BUSY, is_locked


class TokenAuth(HttpBearer):
    def __init__(self, line: str = "") -> None:
        """`line` is the line of business that all of a router's endpoints belong to."""
        super().__init__()
        self.line = line

    def authenticate(self, request: HttpRequest, token: str) -> Any:
        if user := tokens.user_for(token):
            request.user = user
            lines.require(user, self.line)
            access.require_address(
                user, request.path_info, request.resolver_match.kwargs if request.resolver_match else {}
            )
        return user


class ExactParser(Parser):
    """Reads JSON numbers as decimals, as the `calculate` command does."""

    def parse_body(self, request: HttpRequest) -> dict[str, Any]:
        return answers.parse_request(request.body)


api = NinjaAPI(
    title="Tarifnik",
    version="1",
    description="Send `Authorization: Bearer TOKEN`. Decimals are strings. `Accept-Language` chooses `ru` or `en`.",
    urls_namespace="api",
    auth=TokenAuth(),
    parser=ExactParser(),
    docs=Swagger(settings={"validatorUrl": None}),
    docs_decorator=csp_update({"style-src": ["'self'", "'unsafe-inline'"]}),  # Swagger UI styles its own elements.
)
for module in (calculations, policyholders, batches):
    api.add_router("", module.router)
for router, line in ((contracts.router, "tariffs"), (claims.router, "tariffs"), (batches.runs_router, "discounts")):
    api.add_router("", router, auth=TokenAuth(line))


def _failure(status: int, *faults: tuple[str, Any]) -> JsonResponse:
    return JsonResponse({"errors": [{"field": field, "message": str(text)} for field, text in faults]}, status=status)


@api.exception_handler(Refusal)
def refused(request: HttpRequest, error: Any) -> JsonResponse:
    return JsonResponse(answers.errors(error.faults), status=422)


@api.exception_handler(ValidationError)
def malformed(request: HttpRequest, error: Any) -> JsonResponse:
    def field(place: tuple[Any, ...]) -> str:
        # The first part says where it came from, and the second may be the name of our own argument.
        return ".".join(map(str, place[2:] if place[1:2] in (("body",), ("query",), ("options",)) else place[1:]))

    return _failure(422, *((field(tuple(each["loc"])), say(explain(each))) for each in error.errors))


@api.exception_handler(HttpError)
def unreadable(request: HttpRequest, error: Any) -> JsonResponse:
    if isinstance(error.__cause__, Refusal):
        return refused(request, error.__cause__)
    return _failure(error.status_code, ("", _("The request could not be read")))


@api.exception_handler(AuthenticationError)
def unknown(request: HttpRequest, error: Any) -> JsonResponse:
    response = _failure(401, ("", _("A valid token is needed.")))
    response["WWW-Authenticate"] = "Bearer"
    return response


@api.exception_handler(OperationalError)
def _busy(request: HttpRequest, error: Any) -> JsonResponse:
    if not is_locked(error):
        raise error
    return _failure(503, ("", BUSY))


api.add_exception_handler(Conflict, lambda request, error: _failure(409, ("", error)))
api.add_exception_handler(Http404, lambda request, error: _failure(404, ("", _("Not found"))))
api.add_exception_handler(
    RequestDataTooBig, lambda request, error: _failure(400, ("", _("The request could not be read")))
)
api.add_exception_handler(
    PermissionDenied, lambda request, error: _failure(403, ("", str(error) or _("Your role does not allow this.")))
)

urlpatterns = [path("", routes := api.urls)]
for pattern in routes[0]:
    # Tokens, not sessions, guard these. The reference itself holds no data.
    login_not_required(pattern.callback)  # type: ignore[type-var]
