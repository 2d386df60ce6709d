"""Settings, backups, a busy database, and what the desk says of the installation."""

import io
import os
import sqlite3
import sys
import threading
import time
import zipfile
from contextlib import closing
from datetime import timedelta

import psycopg
import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command
from django.db import OperationalError, connection
from django.urls import reverse
from django.utils import timezone
from pytest_django.asserts import assertContains, assertNotContains

from accounts import tokens
from calculations.imports import loading, uploads
from calculations.jobs import running
from calculations.models import Backup, Chunk, Job, Organisation
from calculations.operations import encryption, scheduled_backups
from calculations.services import drafts
from calculations.services.common import Conflict
from config import environment, settings_file
from config.logs import DiscreetFormatter
from tests.register import SAMPLES
from tests.servers import ROOT
from tests.support import ANNUITY


@pytest.fixture
def system_file(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", {"XDG_DATA_HOME": str(tmp_path)})
    monkeypatch.setattr(settings_file, "SYSTEM_FILE", path := tmp_path / "tarifnik.env")
    path.write_text(f"# The office\n\nTARIFNIK_HOME={tmp_path}/office\nDATABASE_URL = 'a=b#c'\nTARIFNIK_URL=file\n")
    return path


def test_the_settings_file_is_read_under_the_environment(system_file):
    os.environ["TARIFNIK_URL"] = "environment"
    assert settings_file.load() == settings_file.load() == system_file
    assert (os.environ["DATABASE_URL"], os.environ["TARIFNIK_URL"]) == ("a=b#c", "environment")


def test_another_data_folder_never_gets_the_offices_database(system_file, tmp_path):
    os.environ["TARIFNIK_HOME"] = str(tmp_path / "trial")
    assert settings_file.load() == tmp_path / "trial" / "tarifnik.env"
    assert "DATABASE_URL" not in os.environ


def test_a_bad_settings_file_stops_the_start(system_file):
    system_file.write_text("A=1\nDATABASE_URL postgresql:///x\n")
    with pytest.raises(ImproperlyConfigured, match="Line 2"):
        settings_file.load()
    os.environ["TARIFNIK_SETTINGS"] = f"{system_file}.absent"
    with pytest.raises(ImproperlyConfigured, match="No such file"):
        settings_file.load()


@pytest.mark.parametrize(
    ("read", "good", "value", "bad"),
    [
        (lambda name: environment.count(name, 7), " ", 7, "0"),
        (lambda name: environment.database(name)["NAME"], "postgresql:///office", "office", "office"),
        (lambda name: environment.log_level(name, "ERROR"), "info", "INFO", "all"),
        (lambda name: environment.time_zone(name, "UTC"), "Europe/Minsk", "Europe/Minsk", "Минск"),
        (environment.storage, '{"BACKEND": "a"}', {"BACKEND": "a"}, "/srv/tarifnik"),
    ],
)
def test_a_setting_is_read_or_refused_by_its_name(monkeypatch, read, good, value, bad):
    monkeypatch.setenv("SOME_SETTING", good)
    assert read("SOME_SETTING") == value
    monkeypatch.setenv("SOME_SETTING", bad)
    with pytest.raises(ImproperlyConfigured, match="SOME_SETTING"):
        read("SOME_SETTING")


@pytest.mark.postgresql
def test_the_compose_files_way_takes_a_password_with_a_slash(db, monkeypatch):
    compose, server = (ROOT / "compose.yaml").read_text(), connection.settings_dict
    assert "postgresql://tarifnik@database/" in compose
    assert 'PGPASSWORD: "${POSTGRES_PASSWORD:?}"' in compose
    place = {"host": server["HOST"], "port": server["PORT"], "dbname": "postgres", "autocommit": True}
    with psycopg.connect(user=server["USER"], password=server["PASSWORD"], **place) as owner:
        owner.execute("CREATE ROLE slashed LOGIN PASSWORD 'a/b#c@d'")
    monkeypatch.setenv("PGPASSWORD", "a/b#c@d")
    with (
        closing(type(connection.copy())(server | {"USER": "slashed", "PASSWORD": ""})) as other,
        other.cursor() as cursor,
    ):
        assert cursor.execute("SELECT current_user").fetchone() == ("slashed",)


@pytest.mark.parametrize("size", [0, 63, 64, 130])
def test_encryption_returns_the_same_bytes_and_notices_a_cut(monkeypatch, size):
    def decrypted(content):
        encryption.decrypt(io.BytesIO(content.removeprefix(encryption.MAGIC)), plain := io.BytesIO(), "фраза")
        return plain.getvalue()

    monkeypatch.setattr(encryption, "PIECE_BYTES", 64)
    monkeypatch.setattr(encryption, "_cipher", lambda passphrase, salt: encryption.AESGCM(salt.ljust(32)))
    with encryption.Encrypting(sealed := io.BytesIO(), "фраза") as stream:
        stream.write(bytes(range(size)))
    assert decrypted(sealed.getvalue()) == bytes(range(size))
    for end in range(len(encryption.MAGIC), len(sealed.getvalue())):
        with pytest.raises(Conflict):
            decrypted(sealed.getvalue()[:end])


def test_an_empty_database_is_not_backed_up(db, tmp_path):
    with pytest.raises(CommandError, match="holds no user and no record"):
        call_command("backup", tmp_path / "backup.zip")
    assert list(tmp_path.iterdir()) == []


def test_a_backup_needs_its_own_data_folder_and_a_restore_its_passphrase(committed, sign, settings, tmp_path):
    sign()
    settings.TARIFNIK_BACKUP_PASSPHRASE = "right"
    call_command("backup", file := tmp_path / "backup")
    for settings.TARIFNIK_BACKUP_PASSPHRASE, reason in (("wrong", "passphrase is wrong"), ("", "is encrypted")):
        with pytest.raises(CommandError, match=reason):
            call_command("restore", file, "--replace")
    settings.MEDIA_ROOT = tmp_path / "elsewhere"
    with pytest.raises(CommandError, match="None of the sheets"):
        call_command("backup", file)
    assert (list(tmp_path.iterdir()), Backup.objects.count()) == ([file], 1)


def test_scheduled_backups_come_when_due_and_only_the_newest_are_kept(
    committed, client, administrator, settings, tmp_path, monkeypatch
):
    def after(hours):
        monkeypatch.setattr(timezone, "now", lambda: start + timedelta(hours=hours))
        scheduled_backups.start_if_due()
        return [running.work_through(job) for job in Job.objects.filter(status="running")]

    start, folder = timezone.now(), tmp_path / "disk" / "backups"
    assert after(0) == []
    settings.TARIFNIK_BACKUP_FOLDER, settings.TARIFNIK_BACKUP_KEEP = str(folder), 2
    (failed,) = after(0)
    client.force_login(administrator)
    assert "No such file" in failed.error
    assertContains(client.get(reverse("upkeep")), "Cannot write")
    folder.mkdir(parents=True)
    (folder / "tarifnik-by-hand.zip").touch()
    assert [len(after(hours)) for hours in (0, 1, 24, 26, 51)] == [0, 1, 0, 1, 1]
    made = [f"tarifnik-{start + timedelta(hours=hours):%Y%m%d-%H%M%S}Z.zip" for hours in (26, 51)]
    assert sorted(path.name for path in folder.iterdir()) == [*made, "tarifnik-by-hand.zip"]
    with zipfile.ZipFile(folder / made[-1]) as archive:
        assert b"administrator" in archive.read("tables/auth_user.jsonl")
    assert "Sheets: 0." in Job.objects.latest("id").result["report"]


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
