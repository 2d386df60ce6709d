"""Health, logs, a busy database, and what the desk says of the installation."""

import logging
import sqlite3
import sys
import threading
import time
from contextlib import closing
from datetime import timedelta

import pytest
from django.db import OperationalError
from django.urls import reverse
from django.utils import timezone
from pytest_django.asserts import assertContains, assertNotContains

from accounts import tokens
from calculations.imports import loading, uploads
from calculations.jobs import running
from calculations.models import Backup, Chunk, Heartbeat, Organisation
from calculations.operations import demo
from calculations.services import drafts
from calculations.services.common import Conflict
from config.logs import DiscreetFormatter
from tests.register import SAMPLES
from tests.support import ANNUITY


def test_the_desk_asks_for_an_address_and_roles_and_then_warns_of_old_backups(
    client, administrator, underwriter, sign, settings
):
    def chores():
        return {str(chore.link.title): chore.done for chore in client.get("/").context["chores"]}

    client.force_login(administrator)
    assert (chores()["Public address"], chores()["Add an actuary"], chores()["Add an auditor"]) == (False,) * 3
    local, settings.TARIFNIK_URL = settings.TARIFNIK_URL, "https://tarifnik.example"
    assert chores()["Public address"]
    sign()
    assertContains(client.get("/"), "No backup of this installation")
    Backup.objects.create(at=timezone.now() - timedelta(days=3), scheduled=False)
    assertNotContains(client.get("/"), "The last backup is old")
    settings.TARIFNIK_BACKUP_FOLDER, settings.TARIFNIK_URL = "backups", local
    assertContains(client.get("/"), "The last backup is old")
    assertContains(client.get("/"), "only this machine can open")
    client.force_login(underwriter)
    assertNotContains(client.get("/"), "backup")


def test_the_demos_banner_leads_to_a_real_start(client, organisation):
    Organisation.objects.update(is_demo=True)
    assertContains(client.get(reverse("login")), f'href="{reverse("about-demo")}"')
    assertContains(client.get(reverse("about-demo")), "./run serve --no-demo")


def test_a_locked_database_is_one_sentence_on_a_page_in_the_api_and_in_the_log(
    client, underwriter, monkeypatch, tmp_path
):
    def locked(*arguments):
        with (
            closing(sqlite3.connect(tmp_path / "db")) as holder,
            closing(sqlite3.connect(tmp_path / "db", 0)) as waiter,
        ):
            holder.execute("BEGIN IMMEDIATE")
            try:
                waiter.execute("BEGIN IMMEDIATE")
            except sqlite3.OperationalError as error:
                raise OperationalError(*error.args) from error

    draft = drafts.create(underwriter, ANNUITY, {})
    monkeypatch.setattr(drafts, "submit", locked)
    client.force_login(underwriter)
    page = client.post(reverse("calculation-act", args=[draft.pk, "submit"]), {"revision": 1})
    bearer = {"authorization": f"Bearer {tokens.create(underwriter, 'test')}"}
    answer = client.post(f"/api/v1/calculations/{draft.pk}/submit", {"revision": 1}, "application/json", headers=bearer)
    for response in (page, answer):
        assertContains(response, "The database is busy with other work", status_code=503)
    try:
        locked()
    except OperationalError:
        assert DiscreetFormatter().formatException(sys.exc_info()).count(".") == 1


@pytest.mark.postgresql  # Its second connection needs a database that is not in memory.
def test_a_silent_reader_of_a_file_keeps_its_claim(committed, underwriter, settings, monkeypatch):
    def slow_check(load, *arguments):
        readers.append(threading.get_ident())
        first = Chunk.objects.get().claimed_at
        while Chunk.objects.get().claimed_at < first + timedelta(seconds=1.5):
            assert time.monotonic() < deadline, "the claim was not renewed"
            time.sleep(0.05)
        settings.TARIFNIK_LEASE_SECONDS = 1.4
        assert not running.step(upload.job_id)
        check(load, *arguments)

    readers, check, deadline = [], loading.Load.check, time.monotonic() + 30
    settings.TARIFNIK_LEASE_SECONDS = 0.4
    monkeypatch.setattr(uploads, "BACKGROUND_BYTES", 0)
    monkeypatch.setattr(loading.Load, "check", slow_check)
    with (SAMPLES / "policyholders.csv").open("rb") as file:
        upload = uploads.receive(underwriter, "policyholders", uploads.File(file))
    assert running.work_through(upload.job).is_done
    assert len(readers) == 1


def test_the_demo_does_not_load_beside_real_records(company):
    with pytest.raises(Conflict, match="in use"):
        demo.load()


def test_health_needs_a_recent_heartbeat(client, db):
    page = client.get(reverse("health"))
    assert (page.status_code, page.json()) == (503, {"database": True, "broker": True, "worker": False})
    Heartbeat.objects.create(at=timezone.now())
    assert client.get(reverse("health")).status_code == 200


def test_the_log_has_an_errors_place_but_not_its_data():
    name = "Иванов"
    try:
        int(name)
    except ValueError:
        line = DiscreetFormatter().format(logging.LogRecord("", logging.ERROR, "", 0, "failed", (), sys.exc_info()))
    assert ("ValueError" in line, "test_upkeep.py" in line, name in line) == (True, True, False)
