from annuities.models import Agreement, RateSeries
from annuities.models import Entry as PaymentEntry
from tests.trust.routes import ALL, CLERKS, PREPARERS, WRITERS, first

PAGES = {
    ALL: """
        annuity-agreements annuity-agreement annuity-compare annuity-waiting annuity-register annuity-differences
        annuity-statements annuity-rates""",
    f"{ALL}|{CLERKS}": "annuity-due annuity-payment annuity-difference",
    f"{ALL}|{WRITERS}": "annuity-series",
    PREPARERS: """
        annuity-new annuity-edit annuity-choose annuity-remainder annuity-payment-sign annuity-statement
        annuity-statements-run""",
    WRITERS: "annuity-rate-correct annuity-rates-fetch",
    CLERKS: "annuity-reverse annuity-fix",
}
API = {}
BODIES = {}


def arguments():
    entry = PaymentEntry.objects.exclude(payment=None).latest("id")
    return {
        "annuity": first(Agreement.objects),
        **dict.fromkeys(("annuity-series", "annuity-rate"), first(RateSeries.objects)),
        "annuity-payment": [entry.agreement_id, entry.payment.number],
        "annuity-reverse": [entry.pk],
    }
