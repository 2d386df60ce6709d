"""The lists of runs and of a run's results."""

from decimal import Decimal
from typing import Any

import django_filters as filters
import django_tables2 as tables
from django.db.models import Exists, F, OrderBy, OuterRef, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from calculations.rules.exact import from_units
from calculations.text.language import say
from calculations.web.tables import (
    DayColumn,
    FigureColumn,
    ListTable,
    MomentColumn,
    PersonColumn,
    StatusColumn,
    WholeNumberFilter,
    badge,
)
from discounts.models import Result, Ruling, Run, RunStatus
from discounts.models.runs import outcome_choices
from discounts.rules.assessment_explanation import reason_of
from discounts.rules.decision import Verdict
from discounts.rules.run_summary import by_outcome, ruled_row
from discounts.selectors.results import PLACES, figure, with_ruling
from discounts.tables.common import EmployerSearch, address_column, inn_column, year_filter


def status_of(run: Run) -> tuple[str, str]:
    """A badge's tone and words."""
    status = run.status
    return "bad" if status == RunStatus.WITHDRAWN else status, str(status.label)


def status_badge(run: Run) -> str:
    return badge(*status_of(run))


class RunTable(ListTable):
    id = tables.Column(_("Annual run"), linkify=True)
    as_of = DayColumn()
    status = tables.Column(_("Status"), empty_values=(), orderable=False)
    discount, surcharge, review = (
        FigureColumn(label, empty_values=(), orderable=False)
        for label in (_("Discounts"), _("Surcharges"), _("For review"))
    )
    author = PersonColumn(accessor="job__author", orderable=False)
    started = MomentColumn(accessor="job__created_at")

    class Meta(ListTable.Meta):
        pass

    def render_id(self, record: Run) -> str:
        return str(record)

    def value_status(self, record: Run) -> str:
        return str(record.status.label)

    def render_status(self, record: Run) -> str:
        return status_badge(record)

    def _count(self, record: Run, bound_column: Any) -> int | None:
        return by_outcome(record.totals)[bound_column.name]["count"] if record.totals else None

    def _shown(self, record: Run, bound_column: Any) -> str:
        return say(self._count(record, bound_column) or 0) if record.totals else "—"

    value_discount = value_surcharge = value_review = _count
    render_discount = render_surcharge = render_review = _shown


class RunFilter(filters.FilterSet):
    year = year_filter()


class RunIndustryTable(ListTable):
    okved = tables.Column(_("OKVED code"))
    employers = FigureColumn(_("Employers"))
    discount, surcharge = FigureColumn(_("Discounts")), FigureColumn(_("Surcharges"))
    none, review = FigureColumn(_("No discount or surcharge")), FigureColumn(_("For review"))
    effect = FigureColumn(_("Effect, RUB"))

    class Meta(ListTable.Meta):
        pass


class UnitsColumn(FigureColumn):
    """A result's figure, stored as a whole number of its last place."""

    def __init__(self, label: Any, name: str, **options: Any) -> None:
        super().__init__(label, **options)
        self.figure_name = name

    def value(self, value: Any) -> Decimal | None:
        return figure(self.figure_name, value)

    def render(self, value: Any) -> str:
        return say(from_units(value, PLACES[self.figure_name]))


def _order_by(name: str) -> Any:
    """Thousands of rows tie. Without a second key, one could show on two pages and another on none."""

    def order(table: Any, rows: QuerySet[Result], is_descending: bool) -> tuple[QuerySet[Result], bool]:
        return rows.order_by(OrderBy(F(name), is_descending, nulls_last=True), "employer_id"), True

    return order


class ResultTable(ListTable):
    reg_number = tables.Column(_("Number in the fund"), linkify=True)
    employer = tables.Column(_("Employer"), "employer__name", orderable=False)
    okved = tables.Column(_("OKVED"))
    outcome = StatusColumn()
    percent, rate = UnitsColumn(_("Size, %"), "percent"), UnitsColumn(_("Rate, %"), "rate")
    a, b, c, q1, q2 = (UnitsColumn(name, name, orderable=False) for name in ("a", "b", "c", "q1", "q2"))
    effect = FigureColumn(_("Effect, RUB"), empty_values=())
    reason = tables.Column(_("Reason"), empty_values=(), orderable=False, visible=False)

    class Meta(ListTable.Meta):
        pass

    order_okved, order_outcome, order_percent, order_rate, order_effect = map(
        _order_by, ("okved", "outcome", "percent", "rate", "effect")
    )

    def value_outcome(self, value: str, record: Any) -> str:
        if record.ruled_percent is None:
            return value
        return _("Decided by a person: %(size)s%%") % {"size": record.ruled_percent}

    def render_outcome(self, value: str, record: Any) -> str:
        return badge(record.outcome if record.ruled_percent is None else "info", self.value_outcome(value, record))

    def value_effect(self, record: Any) -> Decimal | None:
        if record.ruled_percent is None:
            return record.effect
        _okved, _outcome, kopecks = ruled_row(record.okved, record.ruled_percent, record.last_contributions)
        return None if kopecks is None else from_units(kopecks, 2)

    def render_effect(self, record: Any) -> str:
        return "—" if (effect := self.value_effect(record)) is None else say(effect)

    def render_reason(self, record: Any) -> str:
        ruling = None if record.ruled_percent is None else (record.ruled_percent, record.ruled_reason)
        return say(with_ruling(reason_of(record.facts, record.run.rules), ruling))


class ReviewTable(ResultTable):
    reason = tables.Column(_("Why it needs review"), empty_values=(), orderable=False)

    class Meta(ListTable.Meta):
        exclude = ("outcome", "percent", "rate", "a", "b", "c", "q1", "q2", "effect")


class NotAppliedTable(ResultTable):
    inn, address = inn_column(visible=True), address_column(visible=True)

    class Meta(ListTable.Meta):
        exclude = ("outcome", "a", "b", "c", "q1", "q2", "reason")
        sequence = ("reg_number", "employer", "inn", "address", "...")


class DifferenceTable(ResultTable):
    old_outcome = tables.Column(_("Outcome before"), orderable=False)
    old_percent = UnitsColumn(_("Size before, %"), "percent", orderable=False)
    old_rate = UnitsColumn(_("Rate before, %"), "rate", orderable=False)

    class Meta(ListTable.Meta):
        exclude = ("a", "b", "c", "q1", "q2", "effect")
        sequence = ("reg_number", "employer", "okved", "old_outcome", "old_percent", "old_rate", "...")

    def render_old_outcome(self, value: str) -> str:
        return dict(outcome_choices())[value]


def undecided(rows: QuerySet[Result]) -> QuerySet[Result]:
    ruled = Ruling.objects.filter(run=OuterRef("run"), employer=OuterRef("employer"))
    return rows.filter(~Exists(ruled), outcome=Verdict.REVIEW.value)


class ReviewFilter(EmployerSearch):
    okved = filters.CharFilter(label=_("OKVED code"))


class ResultFilter(ReviewFilter):
    outcome = filters.ChoiceFilter(label=_("Outcome"), choices=outcome_choices, method="counted_as")
    least = WholeNumberFilter(label=_("Size from, %"), method="at_least", min_value=0, max_value=100)

    def at_least(self, rows: QuerySet[Result], name: str, size: int) -> QuerySet[Result]:
        return rows.filter(Q(percent__gte=size) | Q(outcome=Verdict.REVIEW.value, ruled_percent__gte=size))

    def counted_as(self, rows: QuerySet[Result], name: str, outcome: str) -> QuerySet[Result]:
        """As the run's totals count them: a row that a person decided goes with what they decided."""
        if outcome == Verdict.REVIEW:
            return undecided(rows)
        if outcome == Verdict.DISCOUNT:
            return rows.filter(outcome=outcome)
        ruled = Q(ruled_percent__gt=0) if outcome == Verdict.SURCHARGE else Q(ruled_percent=0)
        return rows.filter(Q(outcome=outcome) | Q(outcome=Verdict.REVIEW.value) & ruled)
