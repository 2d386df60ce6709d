"""What looks wrong in an agreement, though it stops nothing."""

from django.db.models import Expression, F, QuerySet, TextField, Value
from django.db.models.functions import Replace

from annuities.models import Agreement
from annuities.rules.explanation import currency_warnings
from annuities.rules.payees import survival_doubt
from calculations.models.fields import fold
from calculations.rules.text import Text

#: A space, a hyphen, and the dashes that word processors put in its place. `fold` leaves no other kind of space.
_SEPARATORS = " -\u00ad\u2010\u2011\u2012\u2013\u2014\u2015\u2212"


def look_alikes(agreement: Agreement) -> QuerySet[Agreement]:
    """Those whose policy number differs from this one's only in spacing, dashes or case."""
    bare: Expression | F = F("search_text")
    for separator in _SEPARATORS:
        bare = Replace(bare, Value(separator), output_field=TextField())
    own = "".join(letter for letter in fold(agreement.policy_number) if letter not in _SEPARATORS)
    return Agreement.objects.alias(bare=bare).filter(bare=own).exclude(policy_number=agreement.policy_number)


def cautions(agreement: Agreement) -> list[Text]:
    found = list(currency_warnings(agreement.terms())) if agreement.is_annuity else []
    doubt = survival_doubt(agreement.event, agreement.event_on, agreement.insured.born_on)
    return [*found, doubt] if doubt else found
