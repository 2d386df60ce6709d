"""Whole installations, through their commands: upgrade, backup, another database, and an installed package."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import psycopg
import pytest
import requests

from tests.homes import command, environment, migrated
from tests.register import EXPECTED_RESULTS, without_reasons
from tests.servers import ROOT, free_port, pgbouncer, postgresql, wait_for

RELEASES = sorted((ROOT / "tests" / "releases").glob("*.tar.xz"))
#: Made by 0.2.0 from the samples, with four sheets, drafts, submitted work, an import queued and a run half claimed.
AT_WORK = ROOT / "tests" / "releases" / "0.2.0-at-work.tar.xz"
AT_WORK_BACKUP = AT_WORK.with_name("0.2.0-at-work.backup.zip")


def report_of(script, home, **variables):
    program = f"exec(open({str(Path(__file__).with_name(script))!r}).read(), {{}})"
    return json.loads(command(home, "shell", "-v0", "-c", program, **variables))


def assert_whole(home, **variables):
    report = report_of("open_everything.py", home, **variables)
    assert (report["failed"], report["unverified"]) == ([], [])
    assert report["opened"] > report["sheets"] >= 4
    assert "No problems found" in command(home, "audit", **variables)
    return report


def unpacked(release, folder):
    with tarfile.open(release) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # Debian 12's Python has no filters.
        archive.extractall(folder)
    return folder


def content_of(backup):
    with zipfile.ZipFile(backup) as archive:
        return {
            name: sorted(json.dumps(json.loads(line), sort_keys=True) for line in archive.open(name))
            if name.startswith("tables/")
            else archive.read(name)
            for name in archive.namelist()
            # A restore raises this count, so that no stored figures pass for current.
            if name != "tables/tariffs_portfoliorevision.jsonl"
        }


def assert_work_goes_on(home, **variables):
    assert report_of("finish_jobs.py", home, **variables) == {
        "jobs": {"annual_run": "done", "import": "done"},
        "submitted": ["quote", "discount", "annuity", "tariff", "tariff"],
        "closed lines": [],
    }
    assert without_reasons(command(home, "export_data", "results", "--year", "2027", **variables)) == EXPECTED_RESULTS


@pytest.mark.slow
@pytest.mark.second_pass
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_released_data_folder_opens_whole_and_its_waiting_work_is_approved(release, tmp_path):
    assert_whole(unpacked(release, tmp_path))
    if release == AT_WORK:
        assert_work_goes_on(tmp_path)
    report = report_of("approve_waiting.py", tmp_path)
    assert (report["without_subject"], report["refused"]) == ([], [])
    assert {"quote", "discount"} <= set(report["approved"])
    assert "No problems found" in command(tmp_path, "audit")


@pytest.mark.postgresql
def test_a_released_backup_with_work_in_progress_goes_on_behind_pgbouncer(tmp_path):
    home, sealed, phrase = tmp_path / "home", tmp_path / "backup.zip.enc", tmp_path / "passphrase"
    phrase.write_text("длинная фраза\n")
    with postgresql() as direct, pgbouncer(direct) as url:
        (file := tmp_path / "office.env").write_text(f"DATABASE_URL={url}\n")
        office = {"TARIFNIK_SETTINGS": str(file)}
        assert "no installation" in command(home, "backup", sealed, fails=True, **office)
        command(home, "restore", AT_WORK_BACKUP, **office)
        assert_work_goes_on(home, **office)
        report = report_of("approve_waiting.py", home, **office)
        assert (len(report["approved"]), report["refused"]) == (9, [])
        assert_whole(home, **office)
        said = command(home, "backup", sealed, "--passphrase-file", phrase, **office)
        assert f"Database: PostgreSQL {url.partition('@')[2]}. Sheets: 13." in said
    assert b"tables/" not in sealed.read_bytes()
    command(migrated(tmp_path / "copy"), "restore", sealed, TARIFNIK_BACKUP_PASSPHRASE="длинная фраза")
    assert len(list((tmp_path / "copy" / "files" / "sheets").rglob("*.pdf"))) == 13


@pytest.mark.postgresql
def test_a_backup_goes_from_sqlite_to_postgresql_and_back_unchanged(tmp_path):
    first, second, third = (tmp_path / f"{name}.zip" for name in ("first", "second", "third"))
    command(unpacked(RELEASES[-1], tmp_path / "source"), "backup", first)
    assert first.stat().st_mode & 0o777 == 0o600
    with postgresql() as url:
        command(tmp_path / "server", "restore", first, DATABASE_URL=url)
        command(tmp_path / "server", "backup", second, DATABASE_URL=url)
        assert "has data" in command(tmp_path / "server", "restore", second, fails=True, DATABASE_URL=url)
        command(tmp_path / "server", "restore", second, "--replace", DATABASE_URL=url)
        # Signing in writes new rows, so this also shows that the sequences go on from the restored ids.
        assert_whole(tmp_path / "server", DATABASE_URL=url)
        command(tmp_path / "server", "create_token", "auditor", DATABASE_URL=url)
        with psycopg.connect(url) as database, pytest.raises(psycopg.IntegrityError, match="final"):
            database.execute("TRUNCATE calculations_entry CASCADE")
    command(migrated(tmp_path / "back"), "restore", second)
    command(tmp_path / "back", "backup", third)
    assert content_of(first) == content_of(second) == content_of(third)


@pytest.mark.slow
def test_a_backup_of_an_earlier_schema_is_migrated_and_a_damaged_one_changes_nothing(tmp_path):
    old = unpacked(RELEASES[0], tmp_path / "old")
    # manage.py, unlike ./run, does not migrate first.
    command(old, ROOT / "manage.py", "backup", backup := tmp_path / "old.zip", program=sys.executable)
    content = backup.read_bytes()
    (damaged := tmp_path / "damaged.zip").write_bytes(content[:5000] + bytes(10) + content[5010:])
    assert "damaged" in command(migrated(tmp_path / "new"), "restore", damaged, fails=True)
    command(tmp_path / "new", "restore", backup)
    assert assert_whole(tmp_path / "new")["rows"]["calculations.Entry"] > 0


@pytest.mark.slow
def test_production_settings_pass_djangos_deployment_checks(new_home):
    assert "no issues" in command(
        new_home, "check", "--deploy", "--fail-level", "WARNING", TARIFNIK_URL="https://tarifnik.example"
    )


@pytest.mark.slow
def test_the_wheel_serves_outside_the_checkout(tmp_path):
    shutil.copytree(ROOT, source := tmp_path / "source", ignore=shutil.ignore_patterns(".*", "*.mo", "__pycache__"))
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, source],
        check=True,
        capture_output=True,
    )
    shutil.rmtree(source)
    target = tmp_path / "installed"
    subprocess.run(
        [
            sys.executable,
            "-m",
            "pip",
            "install",
            "--no-index",
            "--no-deps",
            "--target",
            target,
            *tmp_path.glob("*.whl"),
        ],
        check=True,
        capture_output=True,
    )

    address = f"http://127.0.0.1:{(port := free_port())}"
    variables = environment(tmp_path / "home") | {"PYTHONPATH": str(target), "TARIFNIK_LEASE_SECONDS": "4"}
    serve = [target / "bin" / "tarifnik", "serve", "--port", str(port)]
    with (
        subprocess.Popen(serve, env=variables, cwd=os.sep, stdout=subprocess.PIPE, text=True) as server,
        requests.Session() as http,
    ):
        http.trust_env = False
        try:
            assert any(address in line for line in server.stdout)
            assert "Тарифник" in http.get(f"{address}/accounts/login/", headers={"Accept-Language": "ru"}).text
            assert http.get(f"{address}/static/vendor/plex/IBMPlexSans-Regular.woff").status_code == 200
            assert wait_for(lambda: http.get(f"{address}/health/").ok)
        finally:
            server.terminate()
    assert (target / "config/share/docs/ru/images/desk.png").is_file()
    sheet = next((tmp_path / "home" / "files" / "sheets").rglob("*.pdf"))
    assert "Plex" in subprocess.run(["pdffonts", sheet], capture_output=True, text=True).stdout
