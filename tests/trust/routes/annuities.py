from annuities.models import Agreement, RateSeries, Register
from annuities.models import Entry as PaymentEntry
from tests.trust.routes import ALL, CLERKS, PREPARERS, WRITERS, first

PAGES = {
    ALL: """
        annuity-agreements annuity-agreement annuity-compare annuity-waiting annuity-register annuity-differences
        annuity-statements annuity-rates annuity-payees annuity-bank-registers""",
    f"{ALL}|{CLERKS}": "annuity-due annuity-payment annuity-difference annuity-bank-register",
    f"{ALL}|{WRITERS}": "annuity-series",
    PREPARERS: """
        annuity-new annuity-edit annuity-choose annuity-remainder annuity-payment-sign annuity-statement
        annuity-statements-run annuity-payee annuity-hold annuity-death""",
    "approver": "annuity-hold-lift annuity-death-cancel",
    WRITERS: "annuity-rate-correct annuity-rates-fetch",
    CLERKS: "annuity-reverse annuity-fix annuity-send-back annuity-bank-register-new",
}
API = {}
BODIES = {}


def arguments():
    entry = PaymentEntry.objects.exclude(payment=None).latest("id")
    return {
        "annuity": first(Agreement.objects),
        **dict.fromkeys(("annuity-series", "annuity-rate"), first(RateSeries.objects)),
        "annuity-payment": [entry.agreement_id, entry.payment.number],
        **dict.fromkeys(("annuity-reverse", "annuity-send-back"), (entry.pk,)),
        "annuity-death-cancel": [entry.agreement_id, entry.payee_id],
        "annuity-bank-register": first(Register.objects),
    }
