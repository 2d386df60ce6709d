"""The real server, and a signed-in user who times requests to it."""

import random
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import requests
from django.contrib.auth.models import User
from django.test import Client

from benchmarks.tools import note
from policyholders.models import Policyholder
from tests.servers import free_port, started

TOKEN = "a" * 32
QUOTE = {
    "product": "construction",
    "start": "01.03.2026",
    "end": "30.04.2027",
    "policyholder": 1,
    "lines": ["a", "b", "c"],
    **{f"lines-{row}-risk": risk for row, risk in zip("abc", ("works", "machinery", "site_equipment"), strict=True)},
    **{f"lines-{row}-sum_insured": "135 200 000" for row in "abc"},
    "factors": ["a", "b"],
    "factors-a-code": "deductible_unconditional",
    "factors-a-key": "1",
    "factors-b-code": "clause_004",
}


@contextmanager
def serving(*options: str) -> Iterator[tuple[str, int]]:
    """Yields the server's address and its process's id."""
    port = free_port()
    with started(
        "serve", "--no-demo", "--port", str(port), *options, environment={}, stdout=subprocess.PIPE, text=True
    ) as process:
        assert any(str(port) in line for line in process.stdout)
        yield f"http://127.0.0.1:{port}", process.pid


@contextmanager
def server() -> Iterator[str]:
    with serving() as (address, _pid):
        yield address


class Visitor:
    def __init__(self, address: str, user: User) -> None:
        (client := Client()).force_login(user)
        self.address, self.errors, self.session = address, 0, requests.Session()
        self.session.trust_env = False
        self.session.cookies.update({"sessionid": client.cookies["sessionid"].value, "csrftoken": TOKEN})
        self.session.headers["X-CSRFToken"] = TOKEN

    def call(self, path: str, data: dict[str, Any] | None, expected: int) -> tuple[float, str]:
        began = time.perf_counter()
        try:
            response = self.session.request(
                "POST" if data else "GET", self.address + path, data=data, allow_redirects=False
            )
        except requests.ConnectionError as error:
            self.errors += 1
            note(f"{path}: {error}")
            return time.perf_counter() - began, ""
        if response.status_code != expected:
            self.errors += 1
            note(f"{path}: status {response.status_code}")
        self.session.cookies.pop("messages", None)
        return time.perf_counter() - began, response.headers.get("Location", "")

    def get(self, path: str) -> float:
        return self.call(path, None, 200)[0]

    def preview(self) -> float:
        return self.call("/calculations/preview/quote/", QUOTE, 200)[0]

    def save_quote(self) -> tuple[float, str]:
        return self.call("/calculations/new/quote/", QUOTE | {"then": "submit"}, 302)


def part_of_a_name(chance: random.Random, size: int) -> str:
    return Policyholder.objects.get(pk=chance.randint(1, size)).name.split()[-1][:5]
