from django.urls import path

from tariffs.views import claim_actions, claims, payout_limits, portfolio, settlements

urlpatterns = [
    path("contracts/<int:pk>/claims/new/", claims.new_claim, name="tariff-claim-new"),
    path("claims/", claims.claim_list, name="tariff-claims"),
    path("claims/<int:pk>/", claims.edit_claim, name="tariff-claim"),
    path("claims/<int:pk>/file/", claims.claim_page, name="tariff-claim-page"),
    path("claims/<int:pk>/reserve/", claim_actions.reserve, name="tariff-claim-reserve"),
    path("claims/<int:pk>/payout/", claim_actions.payout, name="tariff-claim-payout"),
    path("claims/<int:pk>/recovery/", claim_actions.recovery, name="tariff-claim-recovery"),
    path("claims/<int:pk>/close/", claim_actions.close, name="tariff-claim-close"),
    path("claims/<int:pk>/reopen/", claim_actions.reopen, name="tariff-claim-reopen"),
    path("claims/<int:pk>/settle/", settlements.settle, name="tariff-claim-settle"),
    path("claims/<int:pk>/settle/preview/", settlements.preview, name="tariff-claim-preview"),
    path("claims/<int:pk>/decline/", settlements.decline, name="tariff-claim-decline"),
    path("claim-entries/", claims.entry_list, name="tariff-claim-entries"),
    path("claim-entries/<int:pk>/reverse/", claim_actions.reversal, name="tariff-claim-reversal"),
    path("payout-limits/", payout_limits.limit_list, name="tariff-payout-limits"),
    path("payout-limits/new/", payout_limits.new_limit, name="tariff-payout-limit-new"),
    path("payout-limits/<int:pk>/", payout_limits.edit_limit, name="tariff-payout-limit"),
    path("portfolio/", portfolio.overview, name="tariff-portfolio"),
    path("portfolio/refresh/", portfolio.refresh, name="tariff-portfolio-refresh"),
    path("portfolio/rows/", portfolio.rows, name="tariff-portfolio-rows"),
    path("portfolio/report/", portfolio.report, name="tariff-portfolio-report"),
]
