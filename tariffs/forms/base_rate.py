from fractions import Fraction
from typing import Any

from crispy_forms.layout import Fieldset
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from calculations.rules.exact import round_half_up
from calculations.rules.text import Formula, Text
from calculations.text.language import say
from calculations.web.request_forms import Picked, RequestForm, TypedNumber, columns, said, symbol_label
from tariffs.rules.studies.base_rate import QUANTILES
from tariffs.rules.studies.base_rate_explanation import LABELS


class BaseRateForm(RequestForm):
    probability_percent = TypedNumber(
        symbol_label(LABELS["probability_percent"], "q, %"), _("In percent: for a probability of 0.03, type 3.")
    )
    contracts = TypedNumber(symbol_label(LABELS["contracts"], "n"))
    mean_payout = TypedNumber(symbol_label(LABELS["mean_payout"], "Sv"))
    mean_sum_insured = TypedNumber(symbol_label(LABELS["mean_sum_insured"], "Ss"))
    payout_deviation = TypedNumber(
        symbol_label(LABELS["payout_deviation"], "Rv"), _("Optional. Without it the loading is multiplied by 1.2.")
    )
    confidence = Picked(
        said(LABELS["confidence"]),
        [
            *((str(level), said(Formula("{level} (k = {k})", level=level, k=k))) for level, k in QUANTILES.items()),
            ("", _("Another: I will give k")),
        ],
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
            Fieldset(
                _("Statistics of the risk"),
                columns("probability_percent", "contracts"),
                columns("mean_payout", "mean_sum_insured"),
                "payout_deviation",
            ),
            Fieldset(_("Safety and load"), columns("confidence", "quantile"), "load_percent"),
        ]

    def hints(self) -> dict[str, str]:
        percent = self.typed_number("probability_percent")
        if percent is None or not 0 < percent < 100:
            return {}
        contracts = round_half_up(100 / Fraction(percent), 1 if percent > 10 else 0)
        hint = Text("That is about one claim in {contracts} contracts", contracts=contracts)
        return {self["probability_percent"].auto_id: say(hint)}
