"""The lists of the register and of the campaign."""

from decimal import Decimal
from functools import cached_property
from typing import Any

import django_filters as filters
import django_tables2 as tables
from django import forms
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.language import say
from calculations.models import Status
from calculations.rules.exact import from_units
from calculations.tables import (
    NO_WRAP,
    DayColumn,
    DayFilter,
    FigureColumn,
    FlagColumn,
    ListTable,
    MomentColumn,
    PersonColumn,
    StatusColumn,
    WholeNumberFilter,
    badge,
    link,
    search_filter,
)
from discounts import calendar
from discounts.models import Application, Case, Decision, Payment, Result, Ruling, Run
from discounts.models.runs import outcome_choices
from discounts.results import PLACES, figure, with_ruling
from discounts.rules.application import answer_due
from discounts.rules.assessment_explanation import reason_of
from discounts.rules.decision import Verdict
from discounts.rules.run_summary import by_outcome
from policyholders.tables import of_parties

APPLICATION_STATES = {
    "open": ("warn", _("To be answered")),
    "submitted": ("info", _("Awaiting approval")),
    "granted": ("good", _("Granted")),
    "refused": ("bad", _("Refused")),
    "cancelled": ("plain", _("Cancelled")),
}
UNANSWERED = Q(cancellation="") & ~Q(answer__status=Status.APPROVED)


def employer_column(accessor: str = "employer") -> tables.Column:
    def address(record: Any) -> str:
        return tables.A(accessor).resolve(record).get_absolute_url()

    return tables.Column(_("Employer"), f"{accessor}__name", linkify=address, orderable=False)


def number_column(accessor: str = "employer") -> tables.Column:
    """For files, where a name alone does not identify an employer."""
    return tables.Column(_("Number in the fund"), f"{accessor}__reg_number", visible=False, orderable=False)


def year_filter() -> WholeNumberFilter:
    return WholeNumberFilter(label=_("Year"), min_value=0, max_value=9999)


class NoFilter(filters.FilterSet):
    pass


class EmployerSearch(filters.FilterSet):
    """A search by the employer's name or numbers, or by the record's own number."""

    party, own_number = "employer", ""
    q = search_filter(_("Name, INN or number"))
    employer = WholeNumberFilter(method="of_employer", widget=forms.HiddenInput)

    def search(self, rows: QuerySet[Any], name: str, query: str) -> QuerySet[Any]:
        if self.own_number and (exact := rows.filter(**{self.own_number: query.strip()})).exists():
            return exact
        return rows.filter(of_parties(query, self.party))

    def of_employer(self, rows: QuerySet[Any], name: str, pk: int) -> QuerySet[Any]:
        return rows.filter(**{self.party: pk})


class Editable(ListTable):
    """Ends with a link to the record's form, for those who may use it."""

    edit_route = edit_permission = ""
    edit = tables.Column("", empty_values=(), orderable=False, exclude_from_export=True)

    def before_render(self, request: Any) -> None:
        if not request.user.has_perm(self.edit_permission):
            self.columns.hide("edit")

    def render_edit(self, record: Any) -> str:
        return link(reverse(self.edit_route, args=[record.pk]), _("Edit"))


class ReportTable(Editable):
    edit_route, edit_permission = "report-edit", "discounts.change_report"
    reg_number, employer = number_column(), employer_column()
    year = tables.Column(_("Year"))
    contributions = FigureColumn(_("Contributions"))
    headcount = FigureColumn(_("Headcount"))
    workplaces_total = FigureColumn(_("Workplaces"))
    workplaces_assessed = FigureColumn(_("Assessed"))
    workplaces_harmful = FigureColumn(_("Harmful"))
    exams_due = FigureColumn(_("Due for examination"))
    exams_passed = FigureColumn(_("Examined"))

    class Meta(ListTable.Meta):
        sequence = ("...", "edit")

    def render_headcount(self, value: Decimal) -> str:
        return say(int(value) if value == int(value) else value)


class ReportFilter(EmployerSearch):
    year = year_filter()


class CaseTable(ListTable):
    case_number = tables.Column(_("Number"), linkify=True, attrs=NO_WRAP)
    reg_number, employer = number_column(), employer_column()
    occurred_on = DayColumn(_("Date"))
    kind = tables.Column()
    incapacity_days = FigureColumn(_("Days"))
    fatal = FlagColumn()
    third_party_fault = FlagColumn()
    hostile_act = FlagColumn()
    event = tables.Column()

    class Meta(ListTable.Meta):
        pass


class CaseFilter(EmployerSearch):
    own_number = "case_number"
    kind = filters.ChoiceFilter(label=_("Kind"), choices=Case.Kind.choices)
    since = DayFilter(label=_("From"), field_name="occurred_on", lookup_expr="gte")
    until = DayFilter(label=_("Until"), field_name="occurred_on", lookup_expr="lte")


class PaymentTable(Editable):
    edit_route, edit_permission = "case-payment-edit", "discounts.change_payment"
    payment_number = tables.Column(_("Number"), attrs=NO_WRAP)
    case = tables.Column(linkify=True, orderable=False, attrs=NO_WRAP)
    reg_number, employer = number_column("case__employer"), employer_column("case__employer")
    paid_on = DayColumn(_("Date"))
    kind = tables.Column()
    amount = FigureColumn()

    class Meta(ListTable.Meta):
        sequence = ("...", "edit")


class PaymentFilter(EmployerSearch):
    party, own_number = "case__employer", "payment_number"
    kind = filters.ChoiceFilter(label=_("Kind"), choices=Payment.Kind.choices)
    since = DayFilter(label=_("From"), field_name="paid_on", lookup_expr="gte")
    until = DayFilter(label=_("Until"), field_name="paid_on", lookup_expr="lte")


class IndustryTable(Editable):
    edit_route, edit_permission = "industry-value-edit", "discounts.change_industryvalue"
    year = tables.Column(_("Year"))
    okved = tables.Column()
    activity = tables.Column(_("Activity"), orderable=False)
    a, b, c = FigureColumn("A"), FigureColumn("B"), FigureColumn("C")

    class Meta(ListTable.Meta):
        sequence = ("...", "edit")


class IndustryFilter(filters.FilterSet):
    okved = filters.CharFilter(label=_("OKVED code"), lookup_expr="startswith")
    year = year_filter()


class DraftTable(ListTable):
    okved = tables.Column(_("OKVED code"))
    pooled = FigureColumn(_("Employers"))
    left_out = FigureColumn(_("Left out for a missing report"))
    benefits, contributions = FigureColumn("O"), FigureColumn("V")
    cases, headcount = FigureColumn("K"), FigureColumn("N")
    incapacity_days, nonfatal_accidents = FigureColumn("T"), FigureColumn("S")
    a, b, c = FigureColumn("A"), FigureColumn("B"), FigureColumn("C")
    approved = tables.Column(_("Approved now"), orderable=False, attrs=NO_WRAP)

    class Meta(ListTable.Meta):
        pass


class RunTable(ListTable):
    id = tables.Column(_("Annual run"), linkify=True)
    as_of = DayColumn()
    status = tables.Column(_("Status"), empty_values=(), orderable=False)
    discount, surcharge, review = (
        FigureColumn(label, empty_values=(), orderable=False)
        for label in (_("Discounts"), _("Surcharges"), _("For review"))
    )
    author = PersonColumn(_("started by"), "job__author", orderable=False)
    started = MomentColumn(_("started"), "job__created_at")

    class Meta(ListTable.Meta):
        pass

    def render_id(self, record: Run) -> str:
        return str(record)

    def value_status(self, record: Run) -> str:
        return str(_("Approved") if record.summary_id else record.job.get_status_display())

    def render_status(self, record: Run) -> str:
        return badge("approved" if record.summary_id else record.job.status, self.value_status(record))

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
    none, review = FigureColumn(_("Neither")), FigureColumn(_("For review"))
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


class ResultTable(ListTable):
    reg_number = tables.Column(_("Number in the fund"), linkify=True)
    employer = tables.Column(_("Employer"), "employer__name", orderable=False)
    okved = tables.Column(_("OKVED"))
    outcome = StatusColumn()
    percent, rate = UnitsColumn(_("Size, %"), "percent"), UnitsColumn(_("Rate, %"), "rate")
    a, b, c, q1, q2 = (UnitsColumn(name, name, orderable=False) for name in ("a", "b", "c", "q1", "q2"))
    effect = FigureColumn(_("Effect, RUB"))
    reason = tables.Column(_("Reason"), empty_values=(), orderable=False, visible=False)

    class Meta(ListTable.Meta):
        pass

    def render_outcome(self, value: str, record: Any) -> str:
        if record.ruled_percent is None:
            return badge(record.outcome, value)
        return badge("info", _("Decided by a person: %(size)s%%") % {"size": record.ruled_percent})

    def render_reason(self, record: Any) -> str:
        ruling = None if record.ruled_percent is None else (record.ruled_percent, record.ruled_reason)
        return say(with_ruling(reason_of(record.facts, record.run.rules), ruling))


class ReviewTable(ResultTable):
    reason = tables.Column(_("Reason"), empty_values=(), orderable=False)

    class Meta(ListTable.Meta):
        exclude = ("outcome", "percent", "rate", "a", "b", "c", "q1", "q2", "effect")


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


class ResultFilter(EmployerSearch):
    outcome = filters.ChoiceFilter(label=_("Outcome"), choices=outcome_choices)
    okved = filters.CharFilter(label=_("OKVED code"))
    least = WholeNumberFilter(
        label=_("Size from, %"), field_name="percent", lookup_expr="gte", min_value=0, max_value=100
    )


class DecisionTable(ListTable):
    number = tables.Column(_("Number"), linkify=True, attrs=NO_WRAP)
    reg_number, employer = number_column(), employer_column()
    year = tables.Column(_("Year"))
    outcome = StatusColumn()
    percent = FigureColumn(_("Size, %"))
    state = tables.Column(_("Status"), empty_values=(), orderable=False)

    class Meta(ListTable.Meta):
        pass

    def value_state(self, record: Decision) -> str:
        return str(_("No longer in force") if not record.in_force else _("Stale") if record.stale else _("In force"))

    def render_state(self, record: Decision) -> str:
        return badge("plain" if not record.in_force else "warn" if record.stale else "good", self.value_state(record))


class DecisionFilter(EmployerSearch):
    own_number = "number"
    year = year_filter()
    outcome = filters.ChoiceFilter(label=_("Outcome"), choices=outcome_choices)
    state = filters.ChoiceFilter(
        label=_("Status"),
        method="in_state",
        choices=[("current", _("In force")), ("stale", _("Stale")), ("ended", _("No longer in force"))],
    )
    run = WholeNumberFilter(field_name="run", widget=forms.HiddenInput)

    def in_state(self, rows: QuerySet[Decision], name: str, state: str) -> QuerySet[Decision]:
        return rows.filter(in_force=state != "ended", **({"stale": True} if state == "stale" else {}))


class ApplicationTable(ListTable):
    id = tables.Column(_("Application"), linkify=True, attrs=NO_WRAP)
    reg_number, employer = number_column(), employer_column()
    year = tables.Column(_("Year"))
    filed_on = DayColumn()
    due = DayColumn(_("Answer due by"), "filed_on")
    state = tables.Column(_("Status"), orderable=False)

    class Meta(ListTable.Meta):
        pass

    @cached_property
    def _is_working_day(self) -> Any:
        return calendar.working_days()

    def render_id(self, record: Application) -> str:
        return str(record)

    def value_due(self, record: Application) -> Any:
        return answer_due(record.filed_on, self._is_working_day)

    def render_due(self, record: Application) -> str:
        due = self.value_due(record)
        late = record.state in ("open", "submitted") and due < timezone.localdate()
        return badge("bad", _("%(day)s, overdue") % {"day": say(due)}) if late else say(due)

    def value_state(self, value: str) -> str:
        return str(APPLICATION_STATES[value][1])

    def render_state(self, value: str) -> str:
        return badge(*APPLICATION_STATES[value])


class ApplicationFilter(EmployerSearch):
    year = year_filter()
    state = filters.ChoiceFilter(label=_("Status"), method="unanswered", choices=[("open", _("To be answered"))])

    def unanswered(self, rows: QuerySet[Application], name: str, state: str) -> QuerySet[Application]:
        return rows.filter(UNANSWERED)


def listed_applications() -> QuerySet[Application]:
    rows = Application.objects.select_related("employer", "answer__withdrawal").order_by("-id")
    return rows.defer("answer__inputs", "answer__worksheets", "answer__reference")
