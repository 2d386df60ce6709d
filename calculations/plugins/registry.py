"""The installed plug-ins, and what they declare by its key. A repeated key stops the start."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeVar

from django.core.exceptions import ImproperlyConfigured

from calculations.plugins.kinds import Document, Kind
from calculations.plugins.parts import Export
from calculations.plugins.plugin import Plugin, Watcher

if TYPE_CHECKING:
    from collections.abc import Callable

    from django.db.models import Model

    from calculations.imports.importer import Importer
    from calculations.jobs.work import Work
    from calculations.log.reading import Facts

T = TypeVar("T")


class Registry:
    def __init__(self) -> None:
        self.plugins: list[Plugin] = []
        self.kinds: dict[str, Kind] = {}
        self.documents: dict[str, Document] = {}
        self.works: dict[str, type[Work]] = {}
        self.importers: dict[str, type[Importer]] = {}
        self.exports: dict[str, Export] = {}
        self.log_readers: dict[str, Callable[[Facts], Facts]] = {}

    def add(self, plugin: Plugin) -> None:
        _refuse_repeats("plug-in", [each.label for each in (*self.plugins, plugin)])
        definitions = [*self.definitions().values(), *plugin.kinds]
        _refuse_repeats("kind", [each.code for each in definitions])
        _refuse_repeats("number prefix", [each.prefix for each in definitions])
        _extend("job", self.works, [(work.code, work) for work in plugin.works])
        _extend("table", self.importers, [(importer.code, importer) for importer in plugin.importers])
        _extend("export", self.exports, list(plugin.exports.items()))
        _extend("reader of the event", self.log_readers, list(plugin.log_readers.items()))
        self.kinds.update({each.code: each for each in plugin.kinds if isinstance(each, Kind)})
        self.documents.update({each.code: each for each in plugin.kinds if isinstance(each, Document)})
        self.plugins.append(plugin)

    def definitions(self) -> dict[str, Kind | Document]:
        return {**self.kinds, **self.documents}

    def watchers(self, model: "type[Model]") -> list[Watcher]:
        """Empty for a table that no sheet rests on."""
        return [plugin.sources[model] for plugin in self.plugins if model in plugin.sources]


def _refuse_repeats(what: str, keys: Iterable[str]) -> None:
    seen = set()
    for key in keys:
        if key in seen:
            raise ImproperlyConfigured(f"The {what} “{key}” is declared twice")
        seen.add(key)


def _extend(what: str, known: dict[str, T], added: list[tuple[str, T]]) -> None:
    _refuse_repeats(what, [*known, *(key for key, _value in added)])
    known.update(added)


registry = Registry()
