from tariffs.models import Claim, Contract
from tests.trust.routes import ALL, PREPARERS, first

PAGES = {
    ALL: "tariff-claims",
    PREPARERS: "tariff-claim-new tariff-claim",
}
API = {}
BODIES = {}


def arguments():
    return {"tariff-claim": first(Claim.objects), "tariff-claim-new": first(Contract.objects)}
