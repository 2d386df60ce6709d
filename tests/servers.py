"""Throwaway PostgreSQL and Redis servers on private ports, for the tests and the benchmarks."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

ROOT = Path(__file__).resolve().parents[1]
# Autovacuum cannot see a test's uncommitted rows. It would record their tables as empty, and a join planned for
# empty tables can take minutes.
FOR_TESTS = ("fsync=off", "autovacuum=off", "statement_timeout=60s")


def leave_the_installation(kept=()):
    """Drops the shell's settings, which may lead to a real database, broker, mail server or folder of backups."""
    for name in set(os.environ).difference(kept):
        if name.startswith("TARIFNIK_") or name in ("DATABASE_URL", "REDIS_URL"):
            del os.environ[name]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, seconds=120, pause=0.05):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return value


@contextmanager
def postgresql(settings=FOR_TESTS):
    """Yields its URL."""
    binaries = max(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda path: int(path.parent.name))
    # PostgreSQL refuses to run as root.
    owner = {"user": "postgres"} if os.geteuid() == 0 else {}
    port, password = free_port(), secrets.token_hex(8)
    # Not a TemporaryDirectory: at exit, Python would remove that before the server is stopped.
    folder = tempfile.mkdtemp(prefix="tarifnik-pg-", dir="/tmp")
    with ExitStack() as cleanup:
        cleanup.callback(shutil.rmtree, folder)
        Path(folder, "password").write_text(password)
        if owner:
            shutil.chown(folder, "postgres")

        def call(program, *arguments):
            command = [binaries / program, "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL, **owner)

        call(
            "initdb",
            "-U",
            "tarifnik",
            "--pwfile=password",
            "-A",
            "scram-sha-256",
            "-E",
            "UTF8",
            "--locale=C.UTF-8",
            "-N",
        )
        options = " ".join(f"-c {each}" for each in (f"port={port}", "listen_addresses=127.0.0.1", *settings))
        call("pg_ctl", "-w", "-l", "log", "-o", f"{options} -k {folder}", "start")
        try:
            yield f"postgresql://tarifnik:{password}@127.0.0.1:{port}/postgres"
        finally:
            call("pg_ctl", "-m", "immediate", "stop")


@contextmanager
def pgbouncer(url):
    """Yields the URL of the same database behind a pooler in transaction mode.

    It resets a session after every transaction, so what a busy pool breaks now and then breaks here every time.
    """
    server, port = urlsplit(url), free_port()
    with tempfile.TemporaryDirectory(prefix="tarifnik-pool-", dir="/tmp") as folder:
        Path(folder, "users").write_text(f'"{server.username}" "{server.password}"\n')
        Path(folder, "pool.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={server.port}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"
            f"listen_port = {port}\nunix_socket_dir =\nauth_type = scram-sha-256\nauth_file = users\n"
            "pool_mode = transaction\nserver_reset_query_always = 1\n"
        )
        owner = {"user": "postgres"} if os.geteuid() == 0 else {}
        if owner:
            shutil.chown(folder, "postgres")
        program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
        with subprocess.Popen([program, "-q", "pool.ini"], cwd=folder, **owner) as process:
            try:
                wait_for(lambda: _listens(port))
                yield url.replace(f":{server.port}/", f":{port}/")
            finally:
                process.kill()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Redis:
    """Keeps nothing on disk, so it always starts empty."""

    def __init__(self):
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def __enter__(self):
        command = ["redis-server", "--port", str(self.port), "--bind", "127.0.0.1", "--save", ""]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=tempfile.gettempdir())
        wait_for(self.answers)
        return self

    def __exit__(self, *error):
        self.process.kill()
        self.process.wait()

    def answers(self):
        return _listens(self.port)


@contextmanager
def started(*arguments, environment, **options):
    """`./run` with these arguments. It and its children are killed on the way out."""
    inherited = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    process = subprocess.Popen(
        [ROOT / "run", *arguments], env=inherited | environment, start_new_session=True, **options
    )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
