from django.urls import path

from tariffs.views import attachments, bulk_renewals, contracts, premiums, renewals

urlpatterns = [
    path("quotes/<int:pk>/bind/", contracts.bind, name="tariff-bind"),
    path("contracts/", contracts.contract_list, name="tariff-contracts"),
    path("contracts/<int:pk>/", contracts.detail, name="tariff-contract"),
    path("contracts/<int:pk>/annul/", contracts.annul, name="tariff-contract-annul"),
    path("contracts/annulled/", contracts.annulment_list, name="tariff-annulments"),
    path("contracts/confirm/", contracts.confirm_listed, name="tariff-contracts-confirm"),
    path("contracts/<int:pk>/confirm/", contracts.confirm, name="tariff-contract-confirm"),
    path("contracts/<int:pk>/schedule/", contracts.issue_schedule, name="tariff-contract-schedule"),
    path("contracts/<int:pk>/plan/", premiums.plan, name="tariff-contract-plan"),
    path("contracts/<int:pk>/receipt/", premiums.record, {"kind": "receipt"}, name="tariff-contract-receipt"),
    path("contracts/<int:pk>/refund/", premiums.record, {"kind": "refund"}, name="tariff-contract-refund"),
    path("receipts/", premiums.receipt_list, name="tariff-receipts"),
    path("receipts/<int:pk>/reverse/", premiums.reverse_entry, name="tariff-receipt-reverse"),
    path("contracts/<int:pk>/files/new/", attachments.add, name="tariff-attachment-new"),
    path("files/<int:pk>/", attachments.download, name="tariff-attachment"),
    path("files/<int:pk>/remove/", attachments.remove, name="tariff-attachment-remove"),
    path("renewals/", renewals.renewals, name="tariff-renewals"),
    path("renewals/new/", renewals.new_renewal, name="tariff-renewal-new"),
    path("contracts/<int:pk>/renew/", renewals.renew, name="tariff-contract-renew"),
    path("renewals/bulk/<slug:slug>/", bulk_renewals.renewal_step, name="tariff-renewal-step"),
]
