"""`./run` as a user's script would call it, on a data folder of its own."""

import json
import shutil
import socket
import sqlite3
import subprocess
from contextlib import closing
from decimal import Decimal
from http.client import HTTPConnection
from itertools import takewhile

import pytest
from django.core.management import call_command

from tests.homes import PASSWORD, RUN, environment, run
from tests.register import EXPECTED_RESULTS, REGISTER, SAMPLES, without_reasons
from tests.support import ANNUITY, BASE_RATE, is_wholly_signed

pytestmark = [pytest.mark.slow, pytest.mark.second_pass]


@pytest.fixture(scope="module")
def home(copy_of_demo):
    return copy_of_demo()


def test_calculate_answers_each_line_in_order_past_refusals(new_home):
    lines = [json.dumps(ANNUITY), "{not json", json.dumps(ANNUITY | {"sum": float("nan")}), json.dumps(BASE_RATE)]
    done = run(new_home, "calculate", stdin="\n".join(lines))
    annuity, malformed, not_a_number, rate = map(json.loads, done.stdout.splitlines())
    assert annuity["total"] == "24000.00"
    assert "not valid JSON" in malformed["errors"][0]["message"]
    assert [error["field"] for error in not_a_number["errors"]] == ["sum"]
    assert round(Decimal(rate["gross_rate"]), 4) == Decimal("0.1018")
    assert "Traceback" not in done.stderr


def test_a_missing_file_gets_a_plain_message(home, tmp_path):
    done = run(home, "calculate", tmp_path / "absent.jsonl")
    assert done.returncode != 0
    assert "Cannot read" in done.stderr
    assert "Traceback" not in done.stderr


def test_the_demo_loads_once_with_a_signed_sheet_of_each_kind(home, tmp_path):
    again = run(home, "demo")
    assert "underwriter, approver, actuary, auditor, admin" in again.stdout
    assert PASSWORD in again.stdout
    assert run(home, "export_data", "sheets", "--to", tmp_path).returncode == 0
    sheets = list(tmp_path.iterdir())
    assert {sheet.name.split("-")[0] for sheet in sheets} >= {"A", "AG", "AR", "D", "DR", "DS", "J", "Q", "T"}
    assert all(map(is_wholly_signed, sheets))


def test_keys_are_for_the_owner_alone(home):
    assert {key.stat().st_mode & 0o777 for key in (home / "keys").iterdir()} == {0o600}


def test_export_names_an_altered_sheet_and_leaves_it_out(home, tmp_path):
    copy = shutil.copytree(home, tmp_path / "home")
    altered = next((copy / "files" / "sheets").rglob("*.pdf"))
    altered.write_bytes(b"altered")
    done = run(copy, "export_data", "sheets", "--to", tmp_path / "out")
    assert done.returncode != 0
    assert altered.name in done.stderr
    assert len(list((tmp_path / "out").iterdir())) == len(list((copy / "files" / "sheets").rglob("*.pdf"))) - 1


def test_serve_says_that_a_demo_is_one_and_serves_pages_and_styles(home):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert "Choose another with --port" in run(home, "serve", "--port", str(port)).stderr
    command = [RUN, "serve", "--no-demo", "--port", str(port)]
    with subprocess.Popen(command, env=environment(home), stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            said = "".join(takewhile(lambda line: f"http://127.0.0.1:{port}" not in line, server.stdout))
            assert ("holds the demo" in said, "./run createsuperuser" in said, PASSWORD in said) == (True, True, False)
            for path, status in {"/": 302, "/accounts/login/": 200, "/static/css/app.css": 200, "/no/": 404}.items():
                with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
                    connection.request("GET", path)
                    response = connection.getresponse()
                    assert response.status == status
                    assert b"DEBUG" not in response.read()
        finally:
            server.terminate()


def test_the_samples_import_and_run_with_no_server(new_home):
    for kind in REGISTER:
        assert run(new_home, "import_data", kind, SAMPLES / f"{kind}.csv").returncode == 0
    assert "No run for 2027" in run(new_home, "export_data", "results", "--year", "2027").stderr
    assert "100 %" in run(new_home, "recalculate", "--year", "2027", "--as-of", "2026-08-15").stderr
    assert without_reasons(run(new_home, "export_data", "results", "--year", "2027").stdout) == EXPECTED_RESULTS


def test_a_backup_of_nothing_fails_and_creates_nothing(tmp_path):
    done = run(tmp_path / "absent", "backup", tmp_path / "backup.zip")
    assert (done.returncode, list(tmp_path.iterdir())) == (1, [])
    assert f"no installation to back up at {tmp_path / 'absent'}" in done.stderr


def test_a_locked_database_is_one_sentence(home):
    impatient = "for sql in ('PRAGMA busy_timeout = 0', 'BEGIN IMMEDIATE'): connection.cursor().execute(sql)"
    with closing(sqlite3.connect(home / "tarifnik.sqlite3")) as holder:
        holder.execute("BEGIN IMMEDIATE")
        done = run(home, "shell", "-v0", "-c", f"from django.db import connection\n{impatient}")
    assert done.returncode == 1
    assert (
        done.stderr == "The database is busy with other work, such as a large import, so try again in a few minutes.\n"
    )


def test_no_migration_is_missing(db, capsys):
    call_command("makemigrations", dry_run=True, interactive=False)
    assert "No changes detected" in capsys.readouterr().out
