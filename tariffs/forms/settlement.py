"""The calculator of a payout, and the form of a claim's settlement."""

from collections.abc import Mapping
from typing import Any

from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from calculations.rules.currencies import currency_choices
from calculations.text.language import say
from calculations.web.request_forms import Picked, RequestForm, Ticked, Typed, TypedNumber, columns
from tariffs.rules.cover.promises import UnitCover
from tariffs.rules.indemnity import BASES, DEDUCTIBLES
from tariffs.selectors.settlements import NO_CLAUSE, needs_typed_deductible

_DEDUCTIBLE = ("deductible-type", "deductible-percent", "deductible-amount")


def _deductible_fields() -> dict[str, Typed]:
    types = [("", "—"), *((code, say(name)) for code, name in DEDUCTIBLES.items())]
    fields = Picked(_("Deductible"), types), TypedNumber(_("% of the sum insured")), TypedNumber(_("or an amount"))
    return dict(zip(_DEDUCTIBLE, fields, strict=True))


class _LossForm(RequestForm):
    stand_ins = {"deductible": "deductible.percent"}

    loss = TypedNumber(_("The whole loss"), _("As assessed, with any part that was settled before."))
    recovered = TypedNumber(_("Received from others"), _("What the client got from a wrongdoer or another insurer."))
    insured_value = TypedNumber(_("Insured value"), _("Leave it empty if the cover is not tied to a value."))

    def extra_fields(self) -> dict[str, Typed]:
        return {"basis": Picked(_("Basis of indemnity"), [(code, say(name)) for code, name in BASES.items()])}


class IndemnityForm(_LossForm):
    sum_insured = TypedNumber(_("Sum insured"))
    currency = Picked(_("Currency"), currency_choices())
    paid_before = TypedNumber(_("Earlier payouts on other losses"))
    sublimit = TypedNumber(_("Sublimit"))
    aggregate = Ticked(_("Payouts reduce the sum insured"), initial=True)

    def extra_fields(self) -> dict[str, Typed]:
        return super().extra_fields() | _deductible_fields()

    def layout(self) -> list[Any]:
        return [
            columns("sum_insured", "currency"),
            columns("loss", "recovered"),
            columns("insured_value", "basis", css_class="fields-narrow-wide"),
            columns(*_DEDUCTIBLE),
            columns("sublimit", "paid_before"),
            "aggregate",
        ]


class SettlementForm(_LossForm):
    """Asks only what the contract cannot say."""

    final = Ticked(_("This act is final: paying it closes the claim"), initial=True)

    def __init__(self, cover: UnitCover, data: QueryDict | None, inputs: Mapping[str, Any] | None = None) -> None:
        self.cover = cover
        super().__init__(data, inputs)

    def extra_fields(self) -> dict[str, Typed]:
        fields = super().extra_fields()
        if limited := [each for each in self.cover.clauses if each.sublimit is not None]:
            clauses = [(each.factor.code, f"{say(each.factor.name)}: {say(each.sublimit or 0)}") for each in limited]
            choices = [("", "—"), (NO_CLAUSE, _("None of these clauses")), *clauses]
            fields["clause"] = Picked(_("Clause whose sublimit applies"), choices)
        return fields | (_deductible_fields() if needs_typed_deductible(self.cover) else {})

    def layout(self) -> list[Any]:
        return [
            columns("loss", "recovered"),
            columns("insured_value", "basis", css_class="fields-narrow-wide"),
            *(["clause"] if "clause" in self.fields else []),
            *([columns(*_DEDUCTIBLE)] if _DEDUCTIBLE[0] in self.fields else []),
            "final",
        ]
