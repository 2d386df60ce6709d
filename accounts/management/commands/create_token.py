from typing import Any

from django.contrib.auth.models import User
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils.translation import gettext as _

from accounts import tokens


class Command(BaseCommand):
    help = "Prints a new API token with a user's roles."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--name", default="command line", help="what it is for")

    def handle(self, *args: Any, username: str, name: str, **options: Any) -> None:
        if not (user := User.objects.filter(username=username, is_active=True).first()):
            raise CommandError(_("There is no active user “%(name)s”.") % {"name": username})
        self.stdout.write(tokens.create(user, name[:100]))
