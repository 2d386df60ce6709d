"""What a kind of job must say about itself."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from django.db.models import Max, Min, QuerySet

from calculations.db.bulk import batches
from calculations.models import Chunk, Job

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

Span = tuple[int, int]
ENOUGH_SPANS, NARROWEST_SPAN = 16, 10_000


class Work(ABC):
    code: ClassVar[str]
    name: "ClassVar[StrOrPromise]"
    #: Needed to start it.
    permission: ClassVar[str]

    def __init__(self, job: Job) -> None:
        self.job = job

    def title(self) -> str:
        return str(self.name)

    def permissions(self) -> list[str]:
        """All that it takes to stop or resume this job: no less than it took to start it."""
        return [self.permission]

    def url(self) -> str:
        """The page of its results, if it has one."""
        return ""

    @abstractmethod
    def plan(self) -> Iterable[Span]:
        """The chunks, as ranges of ids with both ends included."""

    def prepare(self, chunk: Chunk) -> Any:
        """Read and calculate, outside any transaction. This may run twice for a chunk, so it must write nothing."""
        return None

    @abstractmethod
    def store(self, chunk: Chunk, prepared: Any) -> Mapping[str, object]:
        """Write a chunk's results and return its summary as JSON. This commits exactly once."""

    def finish(self, summaries: Iterator[dict[str, Any]]) -> dict[str, Any]:
        """The job's result. This commits exactly once, after the last chunk."""
        total: dict[str, Any] = {}
        for summary in summaries:
            add_into(total, summary)
        return total


def add_into(total: dict[str, Any], part: Mapping[str, Any]) -> None:
    """Add whole numbers, join lists, and do the same inside nested objects."""
    for name, value in part.items():
        if isinstance(value, dict):
            add_into(total.setdefault(name, {}), value)
        else:
            total[name] = total[name] + value if name in total else value


def spans_of(rows: QuerySet[Any], size: int) -> Iterator[Span]:
    """Ranges that hold `size` of these rows each, however sparse their ids."""
    ids = rows.order_by("pk").values_list("pk", flat=True).iterator()
    for batch in batches(ids, size):
        yield batch[0], batch[-1]


def even_spans(rows: QuerySet[Any], widest: int) -> Iterator[Span]:
    """Equal ranges of ids, found without reading the rows: for a whole large table."""
    ends = rows.aggregate(first=Min("pk"), last=Max("pk"))
    if ends["first"] is not None:
        # Each chunk has a fixed cost, so they are as wide as still leaves some to share out and to show progress by.
        width = min(max((ends["last"] - ends["first"]) // ENOUGH_SPANS + 1, NARROWEST_SPAN), widest)
        for first in range(ends["first"], ends["last"] + 1, width):
            yield first, min(first + width - 1, ends["last"])
