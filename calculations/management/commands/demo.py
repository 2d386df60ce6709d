from typing import Any

from django.core.management.base import BaseCommand
from django.utils.translation import gettext as _

from calculations.management.running import plain_errors
from calculations.operations import demo


class Command(BaseCommand):
    help = "Loads made-up users and data into an empty installation, and prints the sign-ins."

    def handle(self, *args: Any, **options: Any) -> None:
        if not demo.is_loaded():
            self.stderr.write(_("Loading the demo…"), style_func=str)
            with plain_errors():
                demo.load()
        self.stdout.write(demo.sign_ins())
