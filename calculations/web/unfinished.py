"""A calculator page's side of unfinished work. The page posts to its own address, so its own guards apply."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from calculations.models import Calculation, UnfinishedWork, selectors
from calculations.services import unfinished
from calculations.services.unfinished import Mark
from calculations.web.context import user_of

MOST_OFFERED = 3
_LONGEST_NAME = 90
_MARK = re.compile(r"([0-9a-f]{16,32})\.([0-9]{1,9})")
#: Fields that are about the page or the request, and were not typed.
_NOT_TYPED = ("csrfmiddlewaretoken", "then", "strict", "work", "replaces", "typist")


def _mark(text: str) -> Mark | None:
    found = _MARK.fullmatch(text)
    return Mark(found[1], int(found[2])) if found else None


def _party_name(pk: str) -> str:
    parties: Any = Calculation._meta.get_field("policyholder").related_model
    party = parties.objects.filter(pk=pk).first() if pk.isdecimal() and len(pk) < 19 else None
    return party.name if party else ""


def resumed_work(request: HttpRequest, kind: str) -> UnfinishedWork | None:
    token = request.GET.get("resume", "")
    if request.method == "POST" or not token.isalnum():
        return None
    return selectors.unfinished_of(user_of(request)).filter(token=token, kind=kind).defer(None).first()


@dataclass
class Typing:
    """What is typed into a calculator's page, during one request."""

    request: HttpRequest
    kind: str
    #: What names the work in a list: the fields that hold such a name, and names that the page itself knows.
    naming_fields: Sequence[str] = ()
    names: Sequence[str] = ()
    #: A page that changes one record takes and offers only what was typed on it. Others take any work of their kind.
    own_work_only: bool = False

    @cached_property
    def resumed(self) -> UnfinishedWork | None:
        work = resumed_work(self.request, self.kind)
        return work if work and (work.address == self.request.path or not self.own_work_only) else None

    @property
    def data(self) -> QueryDict | None:
        """What the form must show, if not its starting values."""
        if self.request.method == "POST":
            return self.request.POST
        return QueryDict(self.resumed.typed) if self.resumed else None

    @property
    def _own(self) -> Mark | None:
        """None until something is typed, and if someone else has signed in since the page was opened."""
        mark, is_typist = _mark(self.request.POST.get("work", "")), self.request.POST.get("typist") == self._typist
        return mark if mark and mark.step and is_typist else None

    @property
    def _typist(self) -> str:
        return str(self.request.user.pk)

    @property
    def _replaced(self) -> Mark | None:
        return _mark((self.request.POST or self.request.GET).get("replaces", ""))

    def answer(self) -> HttpResponse | None:
        """The answer to a request that only keeps the work or discards it."""
        match self.request.POST.get("then"):
            case "keep":
                self.keep()
                return HttpResponse(status=204 if self._own else 409)
            case "discard":
                self.finish()
                messages.success(self.request, _("The unfinished work is discarded."))
                query = self.request.GET.copy()
                query.pop("resume", None)
                return redirect(f"{self.request.path}?{query.urlencode()}".removesuffix("?"))
        return None

    def keep(self) -> None:
        if (mark := self._own) is None:
            return
        typed = self.request.POST.copy()
        for name in _NOT_TYPED:
            typed.pop(name, None)
        unfinished.keep(
            user_of(self.request),
            mark,
            kind=self.kind,
            address=self.request.path,
            about=self._about(typed),
            typed=typed.urlencode(),
            replaces=self._replaced,
        )

    def finish(self) -> None:
        for mark in filter(None, (self._own, self._replaced)):
            unfinished.finish(user_of(self.request), mark)

    def _about(self, typed: QueryDict) -> str:
        named = (typed.get(name, "") for name in (*self.naming_fields, "note"))
        names = (*self.names, _party_name(typed.get("policyholder", "")), *named)
        tidy = ("".join(filter(str.isprintable, " ".join(name.split()))) for name in names)
        return " · ".join(Truncator(name).chars(_LONGEST_NAME) for name in dict.fromkeys(tidy) if name)[:300]

    def context(self) -> dict[str, object]:
        resumed = self.resumed
        replaces = Mark(resumed.token, resumed.step) if resumed else self._own or self._replaced
        others = selectors.unfinished_of(user_of(self.request)).filter(kind=self.kind)
        if self.own_work_only:
            others = others.filter(address=self.request.path)
        return {
            "typist": self._typist,
            "resumed": resumed,
            "resumed_is_gone": self.data is None and "resume" in self.request.GET,
            "replaces": replaces or "",
            "offered": others.exclude(token=replaces.token if replaces else "")[:MOST_OFFERED],
        }
