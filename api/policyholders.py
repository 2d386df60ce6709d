from datetime import date
from typing import Any

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, Query, Router, Schema, Status

from api.common import Body, Cursor, Id, IdempotencyKey, answers_with, once, page, valid, viewer
from calculations.models import roles
from calculations.services import records
from calculations.web.context import user_of
from policyholders.models import Policyholder
from policyholders.web.forms import PolicyholderForm
from policyholders.web.tables import search

router = Router(tags=["policyholders"])


class PartyFields(Body):
    kind: Policyholder.Kind = Policyholder.Kind.COMPANY
    name: str = Field(..., max_length=500, examples=["ООО «Пример»"])
    inn: str = Field("", max_length=30)
    address: str = Field("", max_length=500)
    born_on: date | None = None
    reg_number: str | None = Field(None, max_length=30)
    okved: str = Field("", max_length=8)
    risk_class: int | None = Field(None, ge=1, le=32)
    registered_on: date | None = None


class PartyChange(PartyFields):
    version: str = Field(..., max_length=64, description="As last read. An older one is refused.")


class Party(PartyFields):
    model_config = {"extra": "ignore"}

    id: int
    version: str

    @staticmethod
    def resolve_version(party: Policyholder) -> str:
        return records.version(party)


class PartyPage(Schema):
    items: list[Party]
    next: int | None


class PartyQuery(Cursor):
    q: str = Field("", max_length=200, description="Part of a name, an INN or the fund's number.")


def _save(request: HttpRequest, party: Policyholder, fields: PartyFields, seen: str | None = None) -> Policyholder:
    roles.require(user_of(request), records.permission(party, "change" if party.pk else "add"))
    valid(PolicyholderForm(fields.model_dump(mode="json"), instance=party))
    return records.save(user_of(request), party, seen)


@router.get("/policyholders", response=answers_with(PartyPage))
def list_policyholders(request: HttpRequest, query: Query[PartyQuery]) -> Any:
    viewer(request)
    return page(search(query.q), query)


@router.post("/policyholders", response=answers_with(Party, 201))
def create_policyholder(request: HttpRequest, body: PartyFields, key: IdempotencyKey = "") -> Any:
    return Status(201, once(request, key, Policyholder, lambda: _save(request, Policyholder(), body)))


@router.get("/policyholders/{int:id}", response=answers_with(Party))
def read_policyholder(request: HttpRequest, id: Id) -> Policyholder:
    viewer(request)
    return get_object_or_404(Policyholder, pk=id)


@router.put("/policyholders/{int:id}", response=answers_with(Party))
def replace_policyholder(request: HttpRequest, id: Id, body: PartyChange) -> Policyholder:
    return _save(request, get_object_or_404(Policyholder, pk=id), body, body.version)
