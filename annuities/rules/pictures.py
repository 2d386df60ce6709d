"""An annuity's payments as a chart."""

from collections.abc import Collection, Sequence

from annuities.rules.schedule import Payment, Terms
from calculations.rules.charts import Bar, Columns, Tone
from calculations.rules.text import Text

MEANINGS = {Tone.GOOD: Text("paid out"), Tone.MAIN: Text("rates known"), Tone.PALE: Text("forecast")}


def payments_chart(
    terms: Terms, payments: Sequence[Payment], paid: int = 0, owed_again: Collection[int] = ()
) -> Columns:
    made = set(range(1, paid + 1)).difference(owed_again)
    bars = [
        Bar(each.due_on, each.amount, Tone.GOOD if each.number in made else Tone.PALE if each.forecast else Tone.MAIN)
        for each in payments
    ]
    legend = [(tone, meaning) for tone, meaning in MEANINGS.items() if any(bar.tone is tone for bar in bars)]
    return Columns(Text("Payments, {currency}", currency=terms.currency), bars, legend)
