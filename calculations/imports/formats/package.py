"""The ZIP of an XLSX or XLSB workbook, whose parts find each other through relationships."""

import posixpath
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import IO
from xml.etree import ElementTree

from defusedxml import ElementTree as safe_xml

from calculations.imports.formats.sheets import ENTITIES
from calculations.rules.parsing import Unreadable


class Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        # 1C writes SharedStrings.xml and refers to sharedStrings.xml.
        self._members = {_folded(name): name for name in archive.namelist()}
        named = [path for kind, path in self.relations("").values() if kind == "officeDocument"]
        self.main = next((path for path in (*named, "xl/workbook.xml", "xl/workbook.bin") if self.has(path)), "")

    def has(self, path: str) -> bool:
        return _folded(path) in self._members

    def open(self, path: str) -> IO[bytes]:
        return self._archive.open(self._members[_folded(path)])

    def blocks(self, path: str) -> Iterator[bytes]:
        """Each begins with the end of the one before, so that no short text is cut in two."""
        with self.open(path) as member:
            tail = b""
            for block in iter(partial(member.read, 1 << 20), b""):
                yield tail + block
                tail = block[-200:]

    def refuse_entities(self) -> None:
        """With none declared, the quick XML parser is as safe as the defused one."""
        for name in self._members:
            if any(b"<!ENTITY" in block.replace(b"\0", b"") for block in self.blocks(name)):
                raise Unreadable(ENTITIES)

    def relations(self, path: str) -> dict[str, tuple[str, str]]:
        """By id, the kind and the path of each part that this one refers to."""
        folder, name = posixpath.split(path)
        if not self.has(listing := posixpath.join(folder, "_rels", f"{name}.rels")):
            return {}
        with self.open(listing) as member:
            return {
                each.get("Id", ""): (
                    each.get("Type", "").rpartition("/")[2],
                    posixpath.normpath(posixpath.join(folder, each.get("Target", "").replace("\\", "/"))),
                )
                for each in safe_xml.parse(member).getroot()
            }

    def part(self, kind: str) -> str | None:
        """The workbook's `styles` or `sharedStrings`."""
        named = [path for each, path in self.relations(self.main).values() if each == kind]
        usual = f"xl/{kind}{posixpath.splitext(self.main)[1]}"
        return next((path for path in (*named, usual) if self.has(path)), None)


def local(name: str) -> str:
    """Without its namespace, which differs between Transitional and Strict."""
    return name.rpartition("}")[2]


def attributes(element: ElementTree.Element) -> dict[str, str]:
    return {local(name): value for name, value in element.items()}


def _folded(path: str) -> str:
    return path.replace("\\", "/").lstrip("/").lower()
