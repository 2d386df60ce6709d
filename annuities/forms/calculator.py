from datetime import date
from typing import Any

from crispy_forms.layout import Div, Fieldset
from django.http import QueryDict
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from annuities.models import RateSeries
from annuities.models.agreements import PAYOUT_CHOICES
from annuities.rules.explanation import LIMIT_LABEL
from annuities.rules.request import BASES, DEFAULT_CURRENCY, FREQUENCIES, LUMP_SUM, TIMINGS
from calculations.rules.currencies import currency_choices
from calculations.rules.dates import add_months
from calculations.rules.text import Text
from calculations.text.language import say
from calculations.web.request_forms import Picked, RequestForm, TypedDate, TypedNumber, columns, said, symbol_label

FREQUENCY_CHOICES = [(count, said(label)) for count, label in FREQUENCIES.items()]


def next_first() -> date:
    return add_months(timezone.localdate().replace(day=1), 1)


class AnnuityForm(RequestForm):
    payout = Picked(_("Paid as"), PAYOUT_CHOICES)
    sum = TypedNumber(symbol_label(LIMIT_LABEL, "S"))
    currency = Picked(_("Currency"), currency_choices())
    start = TypedDate(_("Start of the annuity"))
    years = TypedNumber(_("Term, years"), _("From 1 to 50."))
    payments_per_year = Picked(_("Payments"), FREQUENCY_CHOICES)
    first_payment = Picked(_("First payment"), [(timing.value, said(label)) for timing, label in TIMINGS.items()])
    share = TypedNumber(_("Share of the rate, d"), _("From 0 to 1, as in the payout agreement."))
    basis = Picked(_("Basis of the yield"), [(basis.value, said(label)) for basis, label in BASES.items()])
    series = Picked(_("Series of rates"))
    paid = TypedNumber(_("Payments made"), _("Only to work out the remainder. Otherwise leave it empty."))

    stand_ins = {"rates": "series"}

    @classmethod
    def starting_inputs(cls, query: QueryDict) -> dict[str, object]:
        return {
            "currency": DEFAULT_CURRENCY,
            "start": next_first().isoformat(),
            "payments_per_year": 12,
            "first_payment": "arrears",
        }

    def layout(self) -> list[Any]:
        stored = [(series.code, str(series)) for series in RateSeries.objects.all()]
        self.offer("series", [("", str(_("The one stored for this basis"))), *stored])
        return [
            columns("sum", "currency", "payout"),
            Div(
                Fieldset(_("Schedule"), columns("start", "years", "payments_per_year"), "first_payment"),
                Fieldset(_("Indexation"), columns("share", "basis"), "series"),
                Fieldset(_("Remainder"), "paid"),
                css_class="only-annuity",
            ),
        ]

    def request(self) -> dict[str, object]:
        request = super().request()
        if request.get("payout") == LUMP_SUM:
            return {name: request[name] for name in ("payout", "sum", "currency") if name in request}
        return request

    def hints(self) -> dict[str, str]:
        start = self.typed_date("start")
        if start and start.day != 1 and str(self["payments_per_year"].value()) == "12":
            return {self["start"].auto_id: say(Text("The rules count calendar months, from the 1st"))}
        return {}
