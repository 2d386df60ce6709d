"""Compiles the message catalogues, so that running Tarifnik needs no gettext tools."""

import os

from config.home import BASE_DIR

LOCALE_DIR = BASE_DIR / "locale"


def compile_stale_catalogues() -> None:
    for source in LOCALE_DIR.glob("*/LC_MESSAGES/*.po"):
        compiled = source.with_suffix(".mo")
        if not compiled.exists() or compiled.stat().st_mtime < source.stat().st_mtime:
            import polib

            draft = source.with_suffix(f".{os.getpid()}.mo")
            polib.pofile(str(source)).save_as_mofile(str(draft))
            draft.replace(compiled)
