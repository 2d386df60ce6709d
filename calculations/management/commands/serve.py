import gc
import os
import socket
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.core.wsgi import get_wsgi_application
from django.db import connections
from django.utils.translation import gettext as _
from gunicorn.app.base import BaseApplication
from gunicorn.arbiter import Arbiter

from calculations.jobs import presence
from calculations.operations import demo
from calculations.operations.installation import is_empty_installation
from calculations.text.language import say
from calculations.web import upkeep
from config import supervisor

HOST = "127.0.0.1"
# Release 0.2.0 offered these from here.
PR_SET_PDEATHSIG, end_with_parent = supervisor.PR_SET_PDEATHSIG, supervisor.end_with_parent


class _Master(Arbiter):
    def manage_workers(self) -> None:
        """Gunicorn calls this every second."""
        super().manage_workers()
        for process in self.app.background:
            process.keep_running()


class Server(BaseApplication):
    def __init__(self, **options: Any) -> None:
        self.background: Sequence[supervisor.Supervised] = options.pop("background", ())
        self.options = options
        super().__init__()

    def run(self) -> None:
        _Master(self).run()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        # Loaded once before the fork, these do not hold up each process's first approval.
        for module in (settings.ROOT_URLCONF, "calculations.sheets.rendering"):
            import_module(module)
        application = get_wsgi_application()
        gc.freeze()  # Searching all that is loaded for garbage would stop every thread of a process, again and again.
        return application


class Command(BaseCommand):
    help = "Serves Tarifnik on this machine. A new data folder gets the demo."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--host", default=HOST, help="the address to listen on")
        parser.add_argument("--processes", type=int, default=4)
        parser.add_argument("--no-demo", action="store_true", help="start a real, empty installation")
        parser.add_argument("--no-worker", action="store_true", help="leave background jobs to separate workers")

    def handle(self, *args: Any, port: int, no_demo: bool, no_worker: bool, **options: Any) -> None:
        check_port(port)
        address = f"http://{HOST}:{port}"
        settings.TARIFNIK_URL = os.environ.setdefault("TARIFNIK_URL", address).rstrip("/")

        served_before = settings.TARIFNIK_HOME / "served"
        if no_demo and demo.is_loaded():
            self.stdout.write(f"{say(upkeep.ABOUT_DEMO)}\n{upkeep.REAL_START}")
        elif demo.is_loaded() or (not no_demo and not served_before.exists() and is_empty_installation()):
            call_command("demo", stdout=self.stdout)
        elif not User.objects.exists():
            self.stdout.write(_("There are no users yet. Make the first with: ./run createsuperuser"))
        served_before.touch()

        def announce(server: Any) -> None:
            self.stdout.write(_("Tarifnik is at %(address)s (Ctrl+C stops it)") % {"address": address})
            self.stdout.flush()

        background = [] if no_worker else [supervisor.Supervised(command) for command in ("worker", "beat")]
        if background:
            presence.mark()  # They take some seconds to start.

        def stop_background(server: Any) -> None:
            for process in reversed(background):
                process.stop()

        connections.close_all()  # Workers are forked, and must not share a connection.
        Server(
            background=background,
            bind=f"{options['host']}:{port}",
            workers=options["processes"],
            threads=8,
            # A kept connection would stay with its process, however busy that is. A new one goes to an idle process.
            keepalive=0,
            preload_app=True,
            graceful_timeout=5,
            loglevel="warning",
            control_socket_disable=True,
            on_exit=stop_background,
            when_ready=announce,
        ).run()


def check_port(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except (OSError, OverflowError):
        raise CommandError(
            _("Port %(port)s is in use or not allowed. Choose another with --port.") % {"port": port}
        ) from None
