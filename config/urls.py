from django.contrib import admin
from django.contrib.auth.decorators import login_not_required
from django.urls import include, path
from django.views.i18n import set_language

urlpatterns = [
    path("", include("calculations.urls")),
    path("policyholders/", include("policyholders.urls")),
    path("tariffs/", include("tariffs.urls")),
    path("discounts/", include("discounts.urls")),
    path("annuities/", include("annuities.urls")),
    path("accounts/", include("accounts.urls")),
    path("api/v1/", include("api.urls")),
    path("guide/", include("guide.urls")),
    path("language/", login_not_required(set_language), name="set_language"),
    path("admin/", admin.site.urls),
]
