from fractions import Fraction
from typing import Any

from crispy_forms.layout import Fieldset
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from calculations.rules.text import Text
from calculations.text.language import say, sentence
from calculations.web.request_forms import Picked, RequestForm, TypedNumber, columns, said, symbol_label
from tariffs.rules.studies.base_rate import NORMAL_TABLE, QUANTILE_TABLES, TABLE_NAMES
from tariffs.rules.studies.base_rate_explanation import LABELS, probability_in_words

_LEVELS = sorted({level for table in QUANTILE_TABLES.values() for level in table})


class MarginsForm(RequestForm):
    quantile_table = Picked(said(LABELS["quantile_table"]), [(code, said(name)) for code, name in TABLE_NAMES.items()])
    confidence = Picked(
        said(LABELS["confidence"]),
        [*((str(level), said(level)) for level in _LEVELS), ("", _("Another: I will give k"))],
    )
    quantile = TypedNumber(symbol_label(LABELS["quantile"], "k"), _("Only instead of a confidence from the list."))
    load_percent = TypedNumber(symbol_label(LABELS["load_percent"], "f, %"), _("As a share of the gross rate."))

    @classmethod
    def starting_inputs(cls, query: QueryDict) -> dict[str, Any]:
        return {"confidence": "0.95"}

    def layout(self) -> list[Any]:
        if "confidence" in self.initial:
            # A stored 0.90 must select the list's 0.9.
            self.initial["confidence"] = self.initial["confidence"].rstrip("0")
        return [
            Fieldset(_("Safety and load"), columns("quantile_table", "confidence"), columns("quantile", "load_percent"))
        ]

    def request(self) -> dict[str, Any]:
        request = super().request()
        if request.get("quantile_table") == NORMAL_TABLE:
            del request["quantile_table"]
        return request

    def hints(self) -> dict[str, str]:
        table = QUANTILE_TABLES.get(self["quantile_table"].value() or NORMAL_TABLE, {})
        level = self.typed_number("confidence")
        return {self["confidence"].auto_id: f"k = {say(table[level])}"} if level is not None and level in table else {}


class BaseRateForm(MarginsForm):
    probability_percent = TypedNumber(
        symbol_label(LABELS["probability_percent"], "q, %"), _("In percent: for a probability of 0.03, type 3.")
    )
    contracts = TypedNumber(symbol_label(LABELS["contracts"], "n"))
    mean_payout = TypedNumber(symbol_label(LABELS["mean_payout"], "Sv"))
    mean_sum_insured = TypedNumber(symbol_label(LABELS["mean_sum_insured"], "Ss"))
    payout_deviation = TypedNumber(
        symbol_label(LABELS["payout_deviation"], "Rv"), _("Optional. Without it the loading is multiplied by 1.2.")
    )
    payout_ratio = TypedNumber(
        symbol_label(LABELS["payout_ratio"], "Sv / Ss"), _("Only instead of the three amounts, such as 0.7.")
    )

    def layout(self) -> list[Any]:
        statistics = Fieldset(
            _("Statistics of the risk"),
            columns("probability_percent", "contracts"),
            columns("mean_payout", "mean_sum_insured"),
            columns("payout_deviation", "payout_ratio"),
        )
        return [statistics, *super().layout()]

    def hints(self) -> dict[str, str]:
        hints, percent = super().hints(), self.typed_number("probability_percent")
        if percent is None or not 0 < percent < 100:
            return hints
        hints[self["probability_percent"].auto_id] = sentence(probability_in_words(percent))
        if (planned := self.typed_number("contracts")) and planned > 0:
            expected = Text(
                "Claims expected in a year: {expected}", expected=Fraction(planned) * Fraction(percent) / 100
            )
            hints[self["contracts"].auto_id] = say(expected)
        return hints
