import json

import pytest
import schemathesis
from django.core import signals
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from django.test import Client
from hypothesis import HealthCheck, given, settings
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error

from accounts import tokens
from accounts.models import Token
from calculations.jobs.running import work_through
from calculations.models import Calculation, Job
from tests.register import EXPECTED_RESULTS, REGISTER, SAMPLES, finished_run, unsafe_employer
from tests.support import ANNUITY, approve, submitted


class Api(Client):
    def __init__(self, user):
        self.secret = tokens.create(user, "test")
        super().__init__(enforce_csrf_checks=True, headers={"authorization": f"Bearer {self.secret}"})

    def send(self, path, body, method="POST", **headers):
        text = body if isinstance(body, str) else json.dumps(body)
        return self.generic(method, f"/api/v1/{path}", text, "application/json", headers=headers)

    def read(self, path, **query):
        return self.get(f"/api/v1/{path}", query)


@pytest.fixture
def api(actuary):
    return Api(actuary)


def fields(response):
    return response.status_code, [error["field"] for error in response.json()["errors"]]


def test_calculate_reads_numbers_exactly_and_names_every_fault(api):
    exact = json.dumps(ANNUITY).replace('"24000.00"', "160000000000000.16")
    assert api.send("calculate", exact).json()["payments"][0]["amount"] == "10000000000000.01"
    assert fields(api.send("calculate", ANNUITY | {"sum": "-1", "extra": 1})) == (422, ["sum", "extra"])
    assert fields(api.send("calculations", "{not json")) == (422, [""])
    assert fields(api.send("calculations", {"request": ANNUITY, "policyholder": 999})) == (422, ["policyholder"])
    assert fields(api.send("calculations", {"request": ANNUITY, "language": "de"})) == (422, ["language"])


def test_a_token_is_hashed_bound_to_roles_and_revocable(client, auditor, actuary):
    api = Api(auditor)
    assert api.secret not in str(Token.objects.values().get())
    assert api.read("calculations").status_code == 200
    assert api.send("calculations", {"request": ANNUITY}).status_code == 403
    tokens.revoke(auditor, Token.objects.get())
    assert fields(api.read("calculations")) == (401, [""])
    client.force_login(actuary)
    assert client.get("/api/v1/calculations").status_code == 401


def test_from_creation_to_the_signed_sheet(api, approver, company, organisation):
    body = {"request": ANNUITY, "policyholder": company.pk}
    first, repeat = (api.send("calculations", body, **{"Idempotency-Key": "k"}).json() for _ in range(2))
    assert first["id"] == repeat["id"] == Calculation.objects.get().pk
    assert api.send("calculations", body | {"note": "other"}, **{"Idempotency-Key": "k"}).status_code == 409
    path = f"calculations/{first['id']}"
    assert api.send(f"{path}/submit", {"revision": 0}).status_code == api.read(f"{path}/sheet").status_code == 409
    assert api.send(f"{path}/submit", {"revision": first["revision"]}).json()["status"] == "submitted"
    approved = approve(approver, Calculation.objects.get())
    assert b"".join(api.get(api.read(path).json()["sheet"])) == approved.sheet.intact_bytes()


def test_policyholders_are_checked_as_on_the_page(api):
    assert fields(api.send("policyholders", {"name": "ООО «Ёлка»", "inn": "5460837782"})) == (422, ["inn"])
    made = api.send("policyholders", {"name": "ООО «Ёлка»", "inn": "5460837781"}).json()
    change = {"name": "ООО «Сосна»", "version": made["version"]}
    assert [api.send(f"policyholders/{made['id']}", change, "PUT").status_code for _ in range(2)] == [200, 409]
    assert [party["name"] for party in api.read("policyholders", q="СОСН").json()["items"]] == ["ООО «Сосна»"]


def test_imports_and_a_run_give_the_samples_results_page_by_page(api):
    for kind in REGISTER:
        file = SimpleUploadedFile("table.csv", (SAMPLES / f"{kind}.csv").read_bytes())
        checked = api.post("/api/v1/imports", {"kind": kind, "file": file, "dry_run": True}).json()
        assert checked["status"] == "checked"
        assert api.send(f"imports/{checked['id']}/confirm", {}).json()["status"] == "loaded"
    run = api.send("runs", {"year": 2027, "as_of": "2026-08-15"}).json()
    assert api.send("runs", {"year": 2027, "as_of": "2026-08-15"}).status_code == 409
    work_through(Job.objects.get(kind="annual_run"))
    assert api.read(f"runs/{run['id']}").json()["job"] == {"status": "done", "percent": 100, "error": ""}
    rows, after = [], 0
    while after is not None:
        page = api.read(f"runs/{run['id']}/results", after=after, limit=50).json()
        rows += [
            ["" if item[name] is None else str(item[name]) for name in EXPECTED_RESULTS[0]] for item in page["items"]
        ]
        after = page["next"]
    assert rows == EXPECTED_RESULTS[1:]


def test_the_reference_is_served_from_here(client, db):
    page = client.get("/api/v1/docs").content.decode()
    assert "/static/ninja/swagger-ui-bundle.js" in page
    assert "https://" not in page


@pytest.fixture
def open_connection():
    """A real WSGI call would close the connection that holds the test's transaction."""
    for signal in (signals.request_started, signals.request_finished):
        signal.disconnect(close_old_connections)
    yield
    for signal in (signals.request_started, signals.request_finished):
        signal.connect(close_old_connections)


@pytest.mark.slow
def test_schemathesis_finds_no_server_error(api, actuary, approver, organisation, open_connection):
    approve(approver, submitted(actuary, unsafe_employer()))
    finished_run()
    schema = schemathesis.openapi.from_wsgi("/api/v1/openapi.json", get_wsgi_application())
    operations = [result.ok() for result in schema.get_all_operations()]
    assert len(operations) >= 20
    for operation in operations:

        @settings(max_examples=25, suppress_health_check=list(HealthCheck))
        @given(operation.as_strategy() | operation.as_strategy(generation_mode=GenerationMode.NEGATIVE))
        def call(case):
            with transaction.atomic():
                case.call_and_validate(headers={"Authorization": f"Bearer {api.secret}"}, checks=[not_a_server_error])

        call()


@pytest.mark.parametrize(
    ("language", "messages"),
    [
        (
            "ru",
            [
                "укажите значение",
                "значение должно быть не меньше 1",
                "нужно одно из значений: ru, en",
                "неизвестное поле",
            ],
        ),
        (
            "en",
            ["a value is required", "the value must be at least 1", "one of these is needed: ru, en", "unknown field"],
        ),
    ],
)
def test_faults_of_a_body_s_shape_are_in_the_caller_s_language(api, language, messages):
    answer = api.send("calculations", {"policyholder": 0, "language": "de", "colour": 1}, accept_language=language)
    assert fields(answer) == (422, ["request", "policyholder", "language", "colour"])
    assert [error["message"] for error in answer.json()["errors"]] == messages
