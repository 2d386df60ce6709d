"""The worker and beat that `./run serve` starts, and their queue of files."""

import os
import re
import signal
import subprocess
import threading
from contextlib import suppress
from pathlib import Path

import pytest
import requests
from kombu import Connection

from tests.homes import PASSWORD, command, environment
from tests.register import SAMPLES
from tests.servers import free_port, started, wait_for

pytestmark = pytest.mark.slow
NO_WORKER = "No background worker is answering"


def test_no_message_is_read_half_written_lost_or_read_twice(tmp_path):
    def queue():
        options = {"data_folder_in": tmp_path, "polling_interval": 0}
        return Connection(transport="config.file_queue:Transport", transport_options=options).SimpleQueue(
            "q", no_ack=True
        )

    def read(source):
        while writer.is_alive() or source.qsize():
            with suppress(source.Empty):
                taken.append(source.get_nowait().payload["number"])

    def write(target):
        for number in range(100):
            target.put({"number": number, "ballast": "x" * 50_000})

    taken, writer = [], threading.Thread(target=write, args=[queue()])
    threads = [writer, *(threading.Thread(target=read, args=[queue()]) for _reader in range(2))]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (sorted(taken), list(tmp_path.iterdir())) == (list(range(100)), [])


def background(server, name):
    """The id of the server's own child that runs this command."""
    for child in Path(f"/proc/{server.pid}/task/{server.pid}/children").read_text().split():
        with suppress(OSError):
            if Path(f"/proc/{child}/cmdline").read_text().endswith(f"config.cli\0{name}\0"):
                return int(child)
    return None


def test_the_server_outlives_bad_messages_and_killed_processes_and_says_when_no_worker_answers(new_home):
    def text_of(path):
        return http.get(address + path).text

    def post(path, **request):
        token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', text_of(path))[1]
        return http.post(address + path, request.pop("data", {}) | {"csrfmiddlewaretoken": token}, **request)

    def upload():
        # Blank lines make it large enough to be left to the worker.
        content = (SAMPLES / "policyholders.csv").read_bytes() + b"\n" * 100_000
        return post("/imports/new/policyholders/", files={"file": ("a.csv", content)}).url.removeprefix(address)

    def is_checked(page):
        return wait_for(lambda: "Awaiting confirmation" in text_of(page), pause=0.3)

    command(
        new_home, "createsuperuser", "--noinput", "--username=chief", "--email=", DJANGO_SUPERUSER_PASSWORD=PASSWORD
    )
    address, queue = f"http://127.0.0.1:{(port := free_port())}", new_home / "queue"
    bad = {
        f"{number}_bad.celery.msg": content for number, content in enumerate(["", '{"bo', "[]", "{}", '{"body": 1}'])
    }
    for name, content in bad.items():
        (queue / name).write_text(content)
    (new_home / "tarifnik.env").write_text(f"TARIFNIK_LEASE_SECONDS=2\nTARIFNIK_BACKUP_FOLDER={new_home}/backups\n")
    serve = ["serve", "--no-demo", "--processes=1", f"--port={port}"]
    on_sqlite = environment(new_home) | {"DATABASE_URL": ""}  # Or it would inherit the tests' own PostgreSQL.
    with (
        started(*serve, environment=on_sqlite, stdout=subprocess.PIPE, text=True) as server,
        server.stdout,
        requests.Session() as http,
    ):
        http.trust_env, http.headers["Accept-Language"] = False, "en"
        assert any(address in line for line in server.stdout)
        post("/accounts/login/", data={"username": "chief", "password": PASSWORD})
        first = {name: wait_for(lambda name=name: background(server, name)) for name in ("worker", "beat")}
        assert is_checked(upload())
        assert {path.name for path in (queue / "set-aside").iterdir()} == set(bad)
        assert background(server, "worker") == first["worker"]
        assert wait_for(lambda: list((new_home / "backups").glob("tarifnik-*.zip")))

        os.kill(first["worker"], signal.SIGSTOP)
        page = upload()
        assert wait_for(lambda: NO_WORKER in text_of(page) and NO_WORKER in text_of("/"), pause=0.3)
        for process in first.values():
            os.kill(process, signal.SIGKILL)
        assert is_checked(page)
        assert wait_for(lambda: background(server, "beat") not in (None, first["beat"]))
        assert wait_for(lambda: NO_WORKER not in text_of("/"), pause=0.3)

        second = [background(server, name) for name in first]
        server.terminate()
        assert server.wait() == 0
        assert not any(Path(f"/proc/{process}").exists() for process in second)
