"""Who works in which line of business, and which line a record belongs to.

A line is a plug-in. Its label is also its app's label and the prefix of its addresses, so whatever a line adds is
covered without a word from it. Lines are open unless a `ClosedLine` says otherwise.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal, TypeVar

from django.apps import apps
from django.contrib.auth.models import AnonymousUser, User
from django.core.exceptions import PermissionDenied
from django.db.models import BigIntegerField, Case, CharField, Exists, Model, OuterRef, Q, QuerySet, When
from django.db.models.functions import Cast
from django.utils.translation import gettext as _

from calculations.models import Calculation, ClosedLine, Entry, Job, Upload
from calculations.plugins.plugin import Plugin
from calculations.plugins.registry import registry

Row = TypeVar("Row", bound=Model)
Anyone = User | AnonymousUser | None
Part = Literal["kinds", "works", "importers"]

_SHARED = ("calculations", "policyholders")
#: The shared tables whose rows belong to a line by their `kind`, each with the part of a plug-in that declares it.
_BY_KIND: dict[type[Model], Part] = {Calculation: "kinds", Job: "works", Upload: "importers"}
_IMPORT_JOB = "import"
_is_authorised: ContextVar[bool] = ContextVar("is_authorised", default=False)


def titles() -> dict[str, str]:
    labels = (plugin.label for plugin in registry.plugins if plugin.label not in _SHARED)
    return {label: str(apps.get_app_config(label).verbose_name) for label in labels}


def closed_to(user: Anyone) -> frozenset[str]:
    """No user means the installation. Like permissions, the answer is kept on the user object."""
    if user is None or not user.is_authenticated:
        return frozenset(ClosedLine.objects.filter(user=None).values_list("line", flat=True))
    keeper: Any = user
    if not hasattr(keeper, "_closed_lines"):
        rows = ClosedLine.objects.filter(Q(user=None) | Q(user=user.pk))
        keeper._closed_lines = frozenset(rows.values_list("line", flat=True))
    return keeper._closed_lines


def is_open(user: Anyone, label: str) -> bool:
    """Any label that is not a line's is open to all."""
    return label in _SHARED or label not in closed_to(user)


def plugins_of(user: Anyone) -> list[Plugin]:
    closed = closed_to(user)
    return [plugin for plugin in registry.plugins if plugin.label not in closed]


def _codes(labels: Collection[str], part: Part) -> list[str]:
    return [each.code for plugin in registry.plugins if plugin.label in labels for each in getattr(plugin, part)]


def closed_codes(user: Anyone, part: Part) -> list[str]:
    return _codes(closed_to(user), part)


def _belonging(model: type[Model], labels: Collection[str]) -> Q:
    condition = Q(kind__in=_codes(labels, _BY_KIND[model]))
    if model is Job:
        uploads = Upload.objects.filter(_belonging(Upload, labels)).values(text=Cast("pk", CharField()))
        condition |= Q(kind=_IMPORT_JOB, key__in=uploads)
    return condition


def visible(user: Anyone, rows: QuerySet[Row]) -> QuerySet[Row]:
    """Of calculations, jobs, imports or the log's entries, those of this user's lines and those of no line."""
    if not (closed := closed_to(user)):
        return rows
    if rows.model is not Entry:
        return rows.exclude(_belonging(rows.model, closed))
    for label in closed:
        rows = rows.exclude(subject_type__startswith=f"{label}.")
    for model in _BY_KIND:
        # Only inside the CASE is the id sure to be a number.
        name, number = f"{model._meta.model_name}_id", Cast("subject_id", BigIntegerField())
        rows = rows.alias(**{name: Case(When(subject_type=model._meta.label_lower, then=number))})
        rows = rows.filter(~Exists(model._default_manager.filter(_belonging(model, closed), pk=OuterRef(name))))
    return rows


def refusal() -> PermissionDenied:
    return PermissionDenied(_("This belongs to a line of business that you do not work in."))


def require(user: Anyone, label: str) -> None:
    if not is_open(user, label):
        raise refusal()


def require_code(user: Anyone, part: Part, code: object) -> None:
    if str(code).strip() in closed_codes(user, part):
        raise refusal()


def require_stored(user: Anyone, model: type[Model], pk: int) -> None:
    """For one of the tables that `visible` takes. A row that does not exist is for the caller to miss."""
    rows = model._default_manager.filter(pk=pk)
    if closed_to(user) and not visible(user, rows).exists() and rows.exists():
        raise refusal()


def require_row(user: User | None, row: Model) -> None:
    """No user means the schedule or the command line, which no line is closed to."""
    if user is None or _is_authorised.get():
        return
    if isinstance(row, Job):
        require_stored(user, Job, row.pk)
    elif isinstance(row, Calculation | Upload):
        require_code(user, _BY_KIND[type(row)], row.kind)
    else:
        require(user, row._meta.app_label)


@contextmanager
def authorised() -> Iterator[None]:
    """For work in a user's name whose authority was settled elsewhere, such as a job when it was started."""
    token = _is_authorised.set(True)
    try:
        yield
    finally:
        _is_authorised.reset(token)
