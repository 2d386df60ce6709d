"""Which stored contracts and claims fill a calculator's table."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.rules.dates import ONE_DAY
from calculations.rules.text import Formula, Joined, Shown, Text
from calculations.text.form_fields import DayField
from calculations.text.language import say
from calculations.web.request_forms import columns, embedded_helper
from tariffs.forms.experience import ScopeForm, deviation_field, past_day, recent_period
from tariffs.models import BookVersion
from tariffs.rules.books.book import Risk
from tariffs.rules.studies.ageing import QUARTER, YEAR
from tariffs.rules.studies.exposure import Measure
from tariffs.selectors import study_tables
from tariffs.selectors.books import Shelf, frozen_book
from tariffs.selectors.client_records import YEARS, recent_years
from tariffs.selectors.study_tables import FilledTable


class FillForm(ScopeForm):
    """It sits inside a calculator's form, and is judged only when its own button is pressed."""

    prefix, use_required_attribute = "fill", False
    left_out: tuple[str, ...] = ()

    def __init__(self, data: Mapping[str, Any] | None = None) -> None:
        super().__init__(data, initial=self.offered())
        for name in self.left_out:
            del self.fields[name]

    def offered(self) -> dict[str, object]:
        period = recent_period()
        return {"first": period.start, "last": period.end}

    def table(self) -> FilledTable:
        raise NotImplementedError

    def subject(self) -> Shown:
        return self.chosen_version.book.name

    def span(self) -> Shown:
        return self.period_text

    def source(self) -> str:
        """For the sheet's subject."""
        return say(Joined(", ", (self.subject(), self.span(), self.cost_text, self.chosen_currency)))


class PoolFill(FillForm):
    with_deviation = deviation_field()

    helper = embedded_helper(
        "version", columns("first", "last"), columns("currency", "measure"), "to_ultimate", "with_deviation"
    )

    def table(self) -> FilledTable:
        return study_tables.pool_table(
            self.chosen_version, self.scope, self.cleaned_data["with_deviation"], self.is_to_ultimate
        )


class CredibilityFill(FillForm):
    left_out = ("to_ultimate",)
    helper = embedded_helper("version", columns("first", "last"), columns("currency", "measure"))

    def offered(self) -> dict[str, object]:
        period = recent_years()
        return {"first": period.start, "last": period.end, "measure": Measure.INCURRED.value}

    def table(self) -> FilledTable:
        return study_tables.credibility_table(self.chosen_version, self.scope)


class _RiskFill(FillForm):
    """One list names both the book and the risk. A whole book goes by its code."""

    offers_whole_books = False
    version = forms.ChoiceField(label=_("Risk"))  # type: ignore[assignment]

    def __init__(self, data: Mapping[str, Any] | None = None) -> None:
        super().__init__(data)
        self._subjects: dict[str, tuple[BookVersion, Risk | None]] = {}
        for version in Shelf().current_versions:
            self._subjects |= {version.book.code: (version, None)} if self.offers_whole_books else {}
            self._subjects |= {
                f"{version.pk}:{code}": (version, risk) for code, risk in frozen_book(version).risks.items()
            }
        field: Any = self.fields["version"]
        field.choices = [(key, say(_named(*subject))) for key, subject in self._subjects.items()]

    def clean_version(self) -> BookVersion:
        version, self.risk = self._subjects[self.cleaned_data["version"]]
        return version

    def subject(self) -> Shown:
        return _named(self.chosen_version, self.risk)


def _named(version: BookVersion, risk: Risk | None) -> Shown:
    return Formula("{name}: {note}", name=version.book.name, note=risk.name if risk else Text("all risks"))


class TrendFill(_RiskFill):
    helper = embedded_helper("version", columns("first", "last"), columns("currency", "measure"), "to_ultimate")

    def offered(self) -> dict[str, object]:
        year = timezone.localdate().year
        return {"first": date(year - YEARS, 1, 1), "last": date(year - 1, 12, 31)}

    def table(self) -> FilledTable:
        assert self.risk is not None
        return study_tables.trend_table(self.scope, self.risk.code, self.is_to_ultimate)


class TriangleFill(_RiskFill):
    offers_whole_books, left_out = True, ("first", "last", "to_ultimate")
    months = forms.TypedChoiceField(
        label=_("Periods"), choices=[(QUARTER, _("Quarters")), (YEAR, _("Years"))], coerce=int
    )
    as_at = DayField(label=_("As at"), validators=[past_day], help_text=_("Periods are counted back from this day."))

    helper = embedded_helper("version", columns("months", "as_at"), columns("currency", "measure"))

    def offered(self) -> dict[str, object]:
        today = timezone.localdate()
        return {"as_at": date(today.year, today.month - (today.month - 1) % QUARTER, 1) - ONE_DAY}

    def span(self) -> Shown:
        return Text("as at {day}", day=self.cleaned_data["as_at"])

    def table(self) -> FilledTable:
        risk, months, as_at = (
            self.risk.code if self.risk else "",
            self.cleaned_data["months"],
            self.cleaned_data["as_at"],
        )
        return study_tables.triangle_table(
            self.chosen_version.book_id, self.chosen_currency, risk, self.chosen_measure, months, as_at
        )
