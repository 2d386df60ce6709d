"""The calls that `calculations.registry` offered in 0.2.0, for programs written against it.

A kind added this way declares no procedure, so its sheets are for reference and change nothing elsewhere.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from calculations.plugins import kinds as declared
from calculations.plugins.procedure import none, reference_only
from calculations.plugins.registry import registry
from calculations.rules.request import Reader
from calculations.rules.worksheet import Outcome

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

    from calculations.imports.importer import Importer
    from calculations.jobs.work import Work
    from calculations.web.request_forms import RequestForm

kinds, documents, definitions = registry.kinds, registry.documents, registry.definitions
works, importers, exports = registry.works, registry.importers, registry.exports
log_readers = registry.log_readers
_UNDECLARED: dict[str, Any] = {"procedure": reference_only(none), "formulas": None, "rule_history": None}


class _PartByKind(Mapping[str, object]):
    """A former table by kind, as a view of one part of each definition."""

    def __init__(self, part: str) -> None:
        self.part = part

    def _found(self) -> dict[str, object]:
        return {code: found for code, each in definitions().items() if (found := getattr(each, self.part, None))}

    def __getitem__(self, code: str) -> object:
        return self._found()[code]

    def __iter__(self) -> Iterator[str]:
        return iter(self._found())

    def __len__(self) -> int:
        return len(self._found())

    def __setitem__(self, code: str, value: object) -> None:
        object.__setattr__(definitions()[code], self.part, value)


formulas, replays, rule_histories = map(_PartByKind, ("formulas", "replay", "rule_history"))


class Kind(declared.Kind):
    def __init__(
        self,
        code: str,
        name: "StrOrPromise",
        description: "StrOrPromise",
        prefix: str,
        calculate: Callable[[Reader], Outcome],
        form: "type[RequestForm]",
        needs_policyholder: bool = True,
        has_beneficiary: bool = False,
    ) -> None:
        super().__init__(
            code=code,
            name=name,
            description=description,
            prefix=prefix,
            calculate=calculate,
            form=form,
            needs_policyholder=needs_policyholder,
            has_beneficiary=has_beneficiary,
            replay=None,
            **_UNDECLARED,
        )


class Document(declared.Document):
    def __init__(
        self, code: str, name: "StrOrPromise", prefix: str, build: Callable[[Any], Outcome], is_advice: bool = False
    ) -> None:
        super().__init__(code=code, name=name, prefix=prefix, build=build, is_advice=is_advice, **_UNDECLARED)


def add_kind(kind: declared.Kind) -> None:
    kinds[kind.code] = kind


def add_document(document: declared.Document) -> None:
    documents[document.code] = document


def add_works(*added: "type[Work]") -> None:
    works.update({work.code: work for work in added})


def add_importers(*added: "type[Importer]") -> None:
    importers.update({importer.code: importer for importer in added})
