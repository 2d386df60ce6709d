"""The log's stored facts in words. An event that is not a row's own fields has a reader in its app's plug-in."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.models import Entry, roles
from calculations.plugins.registry import registry
from calculations.text.language import say, sentence

Facts = dict[str, Any]
NOTHING = "—"


class Change(NamedTuple):
    label: str
    old: str
    new: str


def model_of(entry: Entry) -> Any:
    try:
        return apps.get_model(entry.subject_type)
    except LookupError:
        return None


def changes(entry: Entry) -> list[Change]:
    before, after = entry.before or {}, entry.after or {}
    differing = [name for name in before | after if before.get(name) != after.get(name)]
    read = registry.log_readers.get(entry.action) or (lambda facts: fields_of(model_of(entry), facts))
    old, new = (
        {sentence(label): _spelled(value) for label, value in read(_only(facts, differing)).items()}
        for facts in (before, after)
    )
    found = (Change(label, old.get(label, NOTHING), new.get(label, NOTHING)) for label in old | new)
    return [change for change in found if change.old != change.new]


def net_changes(entries: Iterable[Entry]) -> list[Change]:
    """From before the first entry to after the last."""
    net: dict[str, Change] = {}
    for change in (change for entry in entries for change in changes(entry)):
        net[change.label] = net.get(change.label, change)._replace(new=change.new)
    return [change for change in net.values() if change.old != change.new]


def labelled(facts: Facts, **labels: Any) -> Facts:
    return {label: facts[name] for name, label in labels.items() if name in facts}


def fields_of(model: Any, facts: Facts) -> Facts:
    """The facts that are fields with a name for people. The rest is the record's own bookkeeping."""
    fields = [field for field in model._meta.fields if field.name in facts] if model else []
    return {
        field.verbose_name: _value(field, facts[field.name])
        for field in fields
        if "verbose_name" in field.deconstruct()[3]
    }


def _only(facts: Facts, names: list[str]) -> Facts:
    return {name: facts[name] for name in names if name in facts}


def _value(field: Any, stored: Any) -> Any:
    if stored in (None, ""):
        return None
    if field.is_relation:
        row = field.related_model._default_manager.filter(pk=stored).first()
        if row is None:
            return _("deleted record no. %(id)s") % {"id": stored}
        return roles.display_name(row) if hasattr(row, "username") else str(row)
    if field.choices:
        return dict(field.flatchoices).get(stored, stored)
    try:
        value = field.to_python(stored)
    except ValidationError:  # Stored under bounds that have since changed.
        return stored
    if isinstance(field, models.DateTimeField):
        return timezone.localtime(value).strftime("%d.%m.%Y %H:%M")
    return str(value) if field.name == "year" else value


def _spelled(value: Any) -> str:
    return NOTHING if value in (None, "") else say(value)
