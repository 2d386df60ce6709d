from django.contrib.auth.models import User

from accounts.models import Token
from calculations.models import Calculation, Entry, Job
from policyholders.models import Policyholder
from tests.trust.routes import ALL, PREPARERS, PUBLIC, WRITERS, first

PAGES = {
    PUBLIC: "login set_language health verify verify-file about-demo password-reset password-reset-choose",
    ALL: """
        logout password code tokens desk search calculations calculation calculation-sheet calculation-signature
        calculation-workbook jobs job job-progress policyholders policyholder policyholder-lookup okved-lookup
        guide guide-page guide-picture
        unfinished unfinished-discard""",
    PREPARERS: """
        calculation-new calculation-preview calculation-copy calculation-correct job-act""",
    WRITERS: "policyholder-new policyholder-edit",
    "underwriter": "calculation-edit",  # Its author.
    "underwriter admin": "token-revoke",  # Its owner.
    "approver": "calculation-act",
    "auditor admin": "journal journal-entry",
    "admin": """
        signing signing-install signing-rotate upkeep people people-lines person-lines person-drafts deputy-new
        deputy-remove""",
}
API = {
    PUBLIC: "openapi-json openapi-view api-root",
    ALL: "calculate read_calculation sheet read_workbook",
    f"{ALL}|{PREPARERS}": "list_calculations create_calculation",
    f"{ALL}|{WRITERS}": "list_policyholders create_policyholder read_policyholder replace_policyholder",
    "underwriter": "submit_calculation",
}
BODIES = {
    "create_calculation": {"request": {"kind": "annuity", "payout": "lump_sum", "sum": "1"}},
    "submit_calculation": {"revision": 0},
    "create_policyholder": {"name": "А"},
    "replace_policyholder": {"name": "А", "version": ""},
}


def arguments():
    waiting = first(Calculation.objects.filter(author__username="underwriter", kind="quote", status="submitted"))
    job = first(Job.objects.filter(kind="annual_run"))
    return {
        "calculation": waiting,
        "calculations": waiting,
        "calculation-new": ["quote"],
        "calculation-preview": ["tariff"],
        "calculation-act": [*waiting, "return"],
        "guide-page": ["basics"],
        "guide-picture": ["desk"],
        "job": job,
        "job-act": [*job, "resume"],
        "journal": first(Entry.objects),
        "person": first(User.objects),
        "deputy": [1],
        "unfinished": ["none"],
        "password-reset": ["MQ", "used"],
        "token": first(Token.objects),
        **dict.fromkeys(("policyholder", "policyholders"), first(Policyholder.objects)),
        "verify": [Calculation.objects.filter(status="approved").earliest("id").token],
    }
