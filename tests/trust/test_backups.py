"""Making backups. `test_operations.py` restores whole installations."""

import io
import zipfile
from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse
from django.utils import timezone
from pytest_django.asserts import assertContains

from calculations.jobs import running
from calculations.models import Backup, Job
from calculations.operations import encryption, scheduled_backups
from calculations.services.common import Conflict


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
