from typing import Any

from django.core.management.commands import makemessages


class Command(makemessages.Command):
    """Also collects the rules' `Text(…)` and `Plural(…)` sentences, and keeps the catalogue free of churn."""

    xgettext_options = [*makemessages.Command.xgettext_options, "--keyword=Text", "--keyword=Plural:1,2"]
    msgmerge_options = ["-q", "--backup=none", "--update", "--no-fuzzy-matching"]

    def handle(self, *args: Any, **options: Any) -> Any:
        options["ignore_patterns"] += ["tests", "static", "dist"]
        options |= {"locale": options["locale"] or ["ru"], "no_location": True, "no_obsolete": True, "no_wrap": True}
        return super().handle(*args, **options)
