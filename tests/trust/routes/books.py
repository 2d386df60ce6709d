from calculations.models import Calculation
from tariffs.models import BookVersion, Limit
from tests.trust.routes import ALL, KEEPERS, PREPARERS, first

PAGES = {
    ALL: """
        tariff-books tariff-version tariff-version-compare tariff-version-workbook tariff-version-preview
        tariff-limits tariff-variants tariff-quotes""",
    PREPARERS: """
        quote-line quote-factor quote-paste quote-year
        tariff-contract-renew tariff-offer-new tariff-quote-lose tariff-quote-reopen
        tariff-renewal-step""",
    KEEPERS: """
        tariff-book-new tariff-book-name tariff-version-copy tariff-version-edit tariff-version-delete
        tariff-risk-new tariff-risk tariff-factor-new tariff-factor""",
    "approver actuary": "tariff-version-approve tariff-version-justify",
    "admin": "tariff-limit-new tariff-limit",
}
API = {}
BODIES = {}


def arguments():
    draft = BookVersion.objects.filter(approved_at=None).earliest("id")
    return {
        **dict.fromkeys(("tariff-version", "tariff-risk-new", "tariff-factor-new"), (draft.pk,)),
        "tariff-book": [draft.book_id],
        "tariff-version-compare": [draft.pk, draft.pk],
        "tariff-risk": [draft.pk, *first(draft.risks)],
        "tariff-factor": [draft.pk, *first(draft.factors)],
        **dict.fromkeys(("tariff-offer-new", "tariff-quote"), first(Calculation.objects.filter(kind="quote"))),
        "tariff-renewal-step": ["submit"],
        "tariff-limit": first(Limit.objects),
    }
