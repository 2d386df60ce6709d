"""What the endpoints share: errors, pages and idempotency."""

import hashlib
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from django import forms
from django.db import transaction
from django.db.models import Model, QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from ninja import Field, Header, Path, Schema
from pydantic import ConfigDict

from accounts.access import LARGEST_ID
from api.models import Receipt
from calculations.models import roles
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Formula
from calculations.services.common import Conflict
from calculations.web.context import user_of

Row = TypeVar("Row", bound=Model)

Id = Annotated[int, Path(ge=0, le=LARGEST_ID)]
IdempotencyKey = Annotated[
    str,
    Header(
        alias="Idempotency-Key",
        max_length=200,
        pattern=r"^[ -~]*$",
        description="A repeat of the request with the same key creates nothing, and returns what the first one did.",
    ),
]


class Error(Schema):
    field: str
    message: str


class Errors(Schema):
    errors: list[Error]


FAILURES = frozenset({400, 401, 403, 404, 409, 422})


def answers_with(schema: Any, status: int = 200) -> dict[Any, Any]:
    return {status: schema, FAILURES: Errors}


class Body(Schema):
    model_config = ConfigDict(extra="forbid")


class Cursor(Schema):
    after: int = Field(0, ge=0, le=LARGEST_ID, description="The `next` of the page before.")
    limit: int = Field(100, ge=1, le=1000)


def page(rows: QuerySet[Any], cursor: Cursor, key: str = "pk") -> dict[str, Any]:
    """By key and not by offset, so that the last page of a million rows is as quick as the first."""
    items = list(rows.filter(**{f"{key}__gt": cursor.after}).order_by(key)[: cursor.limit + 1])
    return {"items": items[: cursor.limit], "next": getattr(items[-2], key) if len(items) > cursor.limit else None}


def viewer(request: HttpRequest) -> None:
    roles.require(user_of(request), roles.VIEW)


def valid(form: forms.BaseForm) -> dict[str, Any]:
    """The pages' own form judges the body."""
    if form.is_valid():
        return form.cleaned_data
    faults = [(name.strip("_").removeprefix("all"), str(text)) for name, texts in form.errors.items() for text in texts]
    raise Refusal(Fault(name, Formula("{text}", text=text)) for name, text in faults)


def once(
    request: HttpRequest, key: str, model: type[Row], create: Callable[[], Row], content: bytes | None = None
) -> Row:
    """A parallel repeat waits at the receipt's unique key; a refused request leaves no receipt."""
    if not key:
        return create()
    sha256 = hashlib.sha256(request.path.encode() + (request.body if content is None else content)).hexdigest()
    with transaction.atomic():
        receipt, is_new = Receipt.objects.get_or_create(
            user=user_of(request), key=key, defaults={"request_sha256": sha256}
        )
        if receipt.request_sha256 != sha256:
            raise Conflict(_("This idempotency key was used for another request."))
        if is_new:
            receipt.created_id = create().pk
            receipt.save()
    return get_object_or_404(model, pk=receipt.created_id)
