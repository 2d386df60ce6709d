import ctypes
import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.core.wsgi import get_wsgi_application
from django.db import connections
from django.utils.translation import gettext as _
from gunicorn.app.base import BaseApplication

import config
from calculations.operations import demo

HOST = "127.0.0.1"
PR_SET_PDEATHSIG = 1


class Server(BaseApplication):
    def __init__(self, **options: Any) -> None:
        self.options = options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        # Loaded once before the fork, these do not hold up each process's first approval.
        for module in (settings.ROOT_URLCONF, "calculations.sheets.rendering"):
            import_module(module)
        return get_wsgi_application()


class Command(BaseCommand):
    help = "Serves Tarifnik on this machine. A new data folder gets the demo."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--host", default=HOST, help="the address to listen on")
        parser.add_argument("--processes", type=int, default=2)
        parser.add_argument("--no-demo", action="store_true", help="start a real, empty installation")
        parser.add_argument("--no-worker", action="store_true", help="leave background jobs to separate workers")

    def handle(self, *args: Any, port: int, no_demo: bool, no_worker: bool, **options: Any) -> None:
        check_port(port)
        address = f"http://{HOST}:{port}"
        settings.TARIFNIK_URL = os.environ.setdefault("TARIFNIK_URL", address).rstrip("/")

        served_before = settings.TARIFNIK_HOME / "served"
        if demo.is_loaded() or (not no_demo and not served_before.exists() and demo.is_empty_installation()):
            call_command("demo", stdout=self.stdout)
        elif not User.objects.exists():
            self.stdout.write(_("There are no users yet. Make the first with: ./run createsuperuser"))
        served_before.touch()

        def announce(server: Any) -> None:
            self.stdout.write(_("Tarifnik is at %(address)s (Ctrl+C stops it)") % {"address": address})
            self.stdout.flush()

        workers: list[subprocess.Popen[bytes]] = []

        def start_worker(server: Any) -> None:
            if not no_worker:
                command = [sys.executable, "-P", "-m", "config.cli", "worker", "--beat"]
                path = os.pathsep.join(filter(None, [str(Path(config.__file__).parents[1]), os.getenv("PYTHONPATH")]))
                environment = os.environ | {"PYTHONPATH": path}
                workers.append(
                    subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, preexec_fn=end_with_parent)
                )

        def stop_worker(server: Any) -> None:
            for worker in workers:
                worker.terminate()
                with suppress(subprocess.TimeoutExpired):
                    worker.wait(10)

        connections.close_all()  # Workers are forked, and must not share a connection.
        Server(
            bind=f"{options['host']}:{port}",
            workers=options["processes"],
            threads=8,
            preload_app=True,
            graceful_timeout=5,
            loglevel="warning",
            control_socket_disable=True,
            on_starting=start_worker,
            on_exit=stop_worker,
            when_ready=announce,
        ).run()


def end_with_parent() -> None:
    """However the server ends, even by being killed, Linux then tells the worker to stop."""
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)


def check_port(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except (OSError, OverflowError):
        raise CommandError(
            _("Port %(port)s is in use or not allowed. Choose another with --port.") % {"port": port}
        ) from None
