from django.urls import path

from tariffs.views import attachments, contracts, renewals

urlpatterns = [
    path("quotes/<int:pk>/bind/", contracts.bind, name="tariff-bind"),
    path("contracts/", contracts.contract_list, name="tariff-contracts"),
    path("contracts/<int:pk>/", contracts.detail, name="tariff-contract"),
    path("contracts/<int:pk>/annul/", contracts.annul, name="tariff-contract-annul"),
    path("contracts/<int:pk>/files/new/", attachments.add, name="tariff-attachment-new"),
    path("files/<int:pk>/", attachments.download, name="tariff-attachment"),
    path("files/<int:pk>/remove/", attachments.remove, name="tariff-attachment-remove"),
    path("renewals/", renewals.renewals, name="tariff-renewals"),
    path("renewals/new/", renewals.new_renewal, name="tariff-renewal-new"),
]
