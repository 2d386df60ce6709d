from calculations.models import Calculation
from tariffs.models import Contract
from tests.trust.routes import ALL, PREPARERS, first

PAGES = {
    ALL: "tariff-contracts tariff-contract tariff-renewals",
    PREPARERS: "tariff-bind tariff-contract-annul tariff-renewal-new",
}
API = {}
BODIES = {}


def arguments():
    signed = Calculation.objects.filter(author__username="underwriter", kind="quote", status="approved")
    return {"tariff-bind": first(signed), "tariff-contract": first(Contract.objects)}
