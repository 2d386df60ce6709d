"""Puts the compiled translations into the wheel: an installed package may be unable to write them later."""

import tempfile
from pathlib import Path
from typing import Any

import polib
from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CompileTranslations(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.folder = tempfile.TemporaryDirectory()
        for source in Path(self.root).glob("locale/*/LC_MESSAGES/django.po"):
            compiled = Path(self.folder.name, f"{source.parents[1].name}.mo")
            polib.pofile(str(source)).save_as_mofile(str(compiled))
            build_data["force_include"][str(compiled)] = (
                f"config/share/{source.relative_to(self.root).with_suffix('.mo')}"
            )

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.folder.cleanup()
