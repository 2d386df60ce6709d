"""Search across related tables. Each is asked apart, since a join would make the database read them whole."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from django.db.models import Model, Q

from calculations.db.bulk import among
from calculations.models.fields import MOST_WORDS, few_ids, few_matching, matching

_answers: ContextVar[dict[tuple[type[Model], str], list[int] | None] | None] = ContextVar("answers", default=None)


@contextmanager
def one_search() -> Iterator[None]:
    """Inside it, a table is searched for a word only once, however many lists lead to that table."""
    token = _answers.set({})
    try:
        yield
    finally:
        _answers.reset(token)


def few_in(model: type[Model], query: str) -> list[int] | None:
    """`few_matching` of a whole table."""
    answers = _answers.get()
    answers = {} if answers is None else answers
    if (model, query) not in answers:
        answers[model, query] = few_matching(model._default_manager.all(), query)
    return answers[model, query]


def found_with(model: type[Model], paths: Sequence[str], query: str, prefix: str = "") -> Q:
    """Rows that have each word in their own `search_text`, or in that of a record at one of these paths.

    `prefix` leads to such rows from another table, as `contract__` does.
    """
    fields = [f"{prefix}search_text", *(f"{prefix}{path}__search_text" for path in paths)]
    condition = Q()
    for word in query.split()[:MOST_WORDS]:
        ids = _few_with(model, paths, word)
        condition &= matching(word, *fields) if ids is None else Q(**{f"{prefix}pk__in": among(ids)})
    return condition


def _few_with(model: type[Model], paths: Sequence[str], word: str) -> set[int] | None:
    if (own := few_in(model, word)) is None:
        return None
    found, by_table = set(own), defaultdict(list)
    for path in paths:
        by_table[_model_at(model, path)].append(path)
    for related, its_paths in by_table.items():
        if (ids := few_in(related, word)) is None:
            return None
        if ids:
            linked = Q(*((f"{path}__in", ids) for path in its_paths), _connector=Q.OR)
            if (rows := few_ids(model._default_manager.filter(linked))) is None:
                return None
            found.update(rows)
    return found


def _model_at(model: Any, path: str) -> Any:
    for name in path.split("__"):
        model = model._meta.get_field(name).related_model
    return model
