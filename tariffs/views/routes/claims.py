from django.urls import path

from tariffs.views import claims

urlpatterns = [
    path("contracts/<int:pk>/claims/new/", claims.new_claim, name="tariff-claim-new"),
    path("claims/", claims.claim_list, name="tariff-claims"),
    path("claims/<int:pk>/", claims.edit_claim, name="tariff-claim"),
]
