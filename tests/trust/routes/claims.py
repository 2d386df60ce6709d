from tariffs.models import Contract
from tariffs.models.claims import Claim, ClaimEntry, PayoutLimit
from tests.trust.routes import ALL, PREPARERS, first

PAGES = {
    ALL: """
        tariff-claims tariff-claim-page tariff-claim-entries tariff-payout-limits tariff-portfolio
        tariff-portfolio-rows tariff-portfolio-refresh""",
    PREPARERS: """
        tariff-claim-new tariff-claim tariff-claim-reserve tariff-claim-payout tariff-claim-recovery tariff-claim-close
        tariff-claim-reopen tariff-claim-settle tariff-claim-preview tariff-claim-decline tariff-claim-reversal""",
    "admin": "tariff-payout-limit-new tariff-payout-limit",
    "approver": "tariff-portfolio-report",
}
API = {
    ALL: "read_claim",
    f"{ALL}|{PREPARERS}": "list_claims create_claim",
    PREPARERS: "reserve_claim record_claim_entry reverse_claim_entry propose_settlement propose_refusal",
}
BODIES = {
    "create_claim": {"contract": "1", "number": "1", "occurred_on": "2024-01-01"},
    "reserve_claim": {"amount": "1", "set_on": "2024-01-01"},
    "record_claim_entry": {"number": "1", "paid_on": "2024-01-01", "amount": "1"},
    "reverse_claim_entry": {"entry": 1, "reason": "так"},
    "propose_settlement": {"assessment": {}},
    "propose_refusal": {"reason": "так"},
}


def arguments():
    return {
        **dict.fromkeys(("tariff-claim", "claims"), first(Claim.objects)),
        "tariff-claim-new": first(Contract.objects),
        "tariff-claim-reversal": first(ClaimEntry.objects),
        "tariff-payout-limit": first(PayoutLimit.objects),
    }
