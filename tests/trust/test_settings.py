"""Where settings come from, and what is said of a bad one."""

import os
from contextlib import closing

import psycopg
import pytest
from django.core.exceptions import ImproperlyConfigured
from django.db import connection

from config import environment, settings_file
from tests.servers import ROOT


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
