"""The list of renewals."""

from collections.abc import Callable
from decimal import Decimal
from functools import cached_property, lru_cache

import django_tables2 as tables
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext

from calculations.rules.text import Shown
from calculations.text.gender import agreeing
from calculations.text.language import say
from calculations.web.tables import (
    NO_WRAP,
    DayColumn,
    FigureColumn,
    ListTable,
    badge,
)
from tariffs.models import Renewal
from tariffs.selectors.offers import Stage
from tariffs.selectors.quotes import UNSIGNED
from tariffs.selectors.renewals import UNFLAGGED, Prospect, State, prospect_of, state_of
from tariffs.tables.impact import RepricedFilter, RepricedTable
from tariffs.tables.quotes import TONES


class RenewalTable(RepricedTable):
    """Its figures are today's, on the page and in an export alike."""

    end = DayColumn(_("Last day"), accessor="contract__end")
    quote = tables.Column(_("Quote"), linkify=True, attrs=NO_WRAP)
    status = tables.Column(_("Status"), accessor="quote__status")
    after = FigureColumn(_("Premium after"), empty_values=())
    change_percent = FigureColumn(_("Change, %"), empty_values=())
    reasons = tables.Column(_("Needs a person"), empty_values=(), orderable=False)

    class Meta(ListTable.Meta):
        sequence = ("contract", "policyholder", "end", "quote", "status", "before", "after", "currency", "...")

    @cached_property
    def _prospect(self) -> Callable[[Renewal], Prospect]:
        return lru_cache(maxsize=1)(prospect_of)

    def value_after(self, record: Renewal) -> Decimal | None:
        return self._prospect(record).after

    def render_after(self, record: Renewal) -> str:
        return _shown(self.value_after(record))

    def value_change_percent(self, record: Renewal) -> Decimal | None:
        return self._prospect(record).change_percent

    def render_change_percent(self, record: Renewal) -> str:
        return _shown(self.value_change_percent(record))

    def value_reasons(self, record: Renewal) -> str | None:
        return self._prospect(record).reasons or None

    def render_reasons(self, record: Renewal) -> str:
        return _shown(self.value_reasons(record))

    def value_status(self, record: Renewal) -> str:
        return _status(record)[1]

    def render_status(self, record: Renewal) -> str:
        return badge(*_status(record))


def _shown(value: Shown | None) -> str:
    return "—" if value is None else say(value)


def _status(renewal: Renewal) -> tuple[str, str]:
    """A badge's colour and words."""
    quote = renewal.quote
    assert quote is not None, "An empty cell is not rendered"
    if quote.is_withdrawn:
        return "past", agreeing(_("Withdrawn"), quote.definition.name)
    if state_of(renewal) in (State.OUTDATED, State.CHANGED, State.TERMINATED) and quote.status in UNSIGNED:
        return "warn", pgettext("of a quote", "Out of date")
    if (stage := Stage(vars(renewal)["stage"])) in (Stage.SENT, Stage.EXPIRED, Stage.WON, Stage.LOST, Stage.CLOSED):
        return TONES.get(stage, "past"), str(stage.label)
    return quote.status, agreeing(quote.get_status_display(), quote.definition.name)


class RenewalFilter(RepricedFilter):
    CONDITIONS = RepricedFilter.CONDITIONS | {"flagged": ~UNFLAGGED, "clear": UNFLAGGED}
