"""The list of quotes, by what has become of them."""

from decimal import Decimal

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from calculations.models import Calculation
from calculations.models.selectors import search
from calculations.web.tables import (
    NO_WRAP,
    DayColumn,
    FigureColumn,
    ListTable,
    PersonColumn,
    WholeNumberFilter,
    author_choices,
    badge,
    search_filter,
)
from tariffs.models.offers import LostQuote
from tariffs.selectors.offers import Stage

TONES = {
    Stage.DRAFT: "draft",
    Stage.SUBMITTED: "submitted",
    Stage.READY: "info",
    Stage.SENT: "info",
    Stage.WON: "approved",
    Stage.EXPIRED: "warn",
}


def stage_badge(stage: Stage) -> str:
    return badge(TONES.get(stage, "past"), stage.label)


def _subject_of(quote: Calculation) -> list[str]:
    """Its object or note if it has one, then its book and term."""
    return [*filter(None, [quote.inputs.get("object") or quote.note, quote.summary["subject"]])]


def _with_details(text: str, details: str = "") -> str:
    return format_html('{}<div class="sub">{}</div>', text, details) if details else text


class QuoteTable(ListTable):
    number = tables.Column(_("Quote"), linkify=True, empty_values=(), attrs=NO_WRAP)
    policyholder = tables.Column(_("Policyholder"), accessor="policyholder__name")
    subject = tables.Column(_("Subject"), empty_values=(), orderable=False)
    premium = FigureColumn(_("Premium"), accessor="result", orderable=False)
    currency = tables.Column(_("Currency"), accessor="result__currency", orderable=False)
    stage = tables.Column(_("Stage"))
    valid_until = DayColumn(_("Offer valid until"))
    lost = tables.Column(_("Why lost"), orderable=False, visible=False)
    author = PersonColumn(_("Prepared by"), order_by="author__last_name")

    class Meta(ListTable.Meta):
        pass

    def render_number(self, record: Calculation) -> str:
        return str(record)

    def value_subject(self, record: Calculation) -> str:
        return ". ".join(_subject_of(record))

    def render_subject(self, record: Calculation) -> str:
        return _with_details(*_subject_of(record))

    def value_premium(self, record: Calculation) -> Decimal:
        return Decimal(record.result["premium"])

    def render_premium(self, record: Calculation, column: FigureColumn) -> str:
        return column.render(self.value_premium(record))

    def value_stage(self, value: str) -> str:
        return str(Stage(value).label)

    def render_stage(self, value: str, record: Calculation) -> str:
        return _with_details(stage_badge(Stage(value)), str(record.lost) if value == Stage.LOST else "")

    def render_lost(self, value: LostQuote) -> str:
        return str(value)


class QuoteFilter(django_filters.FilterSet):
    q = search_filter(_("Name, INN or number"))
    stage = django_filters.ChoiceFilter(label=_("Stage"), choices=Stage.choices, empty_label=_("All"))
    reason = django_filters.ChoiceFilter(
        "lost__reason", label=_("Why lost"), choices=LostQuote.Reason.choices, empty_label=_("All")
    )
    author = django_filters.ChoiceFilter(label=_("Prepared by"), choices=author_choices, empty_label=_("All"))
    policyholder = WholeNumberFilter(widget=forms.HiddenInput)

    def search(self, rows: QuerySet[Calculation], name: str, query: str) -> QuerySet[Calculation]:
        return search(rows, query)
