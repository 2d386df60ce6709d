import re
from typing import Any

import polib
from django.core.management.commands import makemessages

_DIRECTIVE = re.compile(r"%[(%sd]")


class Command(makemessages.Command):
    """Also collects the rules' `Text(…)` and `Plural(…)` sentences, and keeps the catalogue free of churn."""

    xgettext_options = [*makemessages.Command.xgettext_options, "--keyword=Text", "--keyword=Plural:1,2"]
    msgmerge_options = ["-q", "--backup=none", "--update", "--no-fuzzy-matching"]

    def handle(self, *args: Any, **options: Any) -> Any:
        options["ignore_patterns"] += ["tests", "static", "dist"]
        options |= {"locale": options["locale"] or ["ru"], "no_location": True, "no_obsolete": True, "no_wrap": True}
        return super().handle(*args, **options)

    def write_po_file(self, potfile: str, locale: str) -> None:
        """xgettext takes the "% o" of "5% of the sum" for a format, and msgfmt would then refuse the translation."""
        template = polib.pofile(potfile, wrapwidth=0)
        for entry in template:
            if "python-format" in entry.flags and not _DIRECTIVE.search(entry.msgid):
                entry.flags.remove("python-format")
        template.save()
        super().write_po_file(potfile, locale)
