from calculations.models import Calculation
from tariffs.models import Attachment, Contract, Receipt
from tests.trust.routes import ALL, PREPARERS, first

PAGES = {
    ALL: "tariff-contracts tariff-contract tariff-renewals tariff-annulments tariff-receipts tariff-attachment",
    PREPARERS: """tariff-bind tariff-contract-annul tariff-renewal-new tariff-contract-schedule tariff-contract-plan
        tariff-contract-receipt tariff-contract-refund tariff-receipt-reverse tariff-attachment-new
        tariff-attachment-remove""",
    "approver": "tariff-contract-confirm tariff-contracts-confirm",
}
API = {
    ALL: "list_contracts read_contract",
    PREPARERS: "propose_endorsement propose_termination",
}
BODIES = {"propose_endorsement": {"change": {}}, "propose_termination": {"termination": {}}}


def arguments():
    signed = Calculation.objects.filter(author__username="underwriter", kind="quote", status="approved")
    contract = first(Contract.objects)
    return {
        "tariff-bind": first(signed),
        "tariff-contract": contract,
        "tariff-attachment-new": contract,
        "tariff-attachment": first(Attachment.objects),
        "tariff-receipt-reverse": first(Receipt.objects),
        "contracts": contract,
    }
