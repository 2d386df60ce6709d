from django.urls import path

from tariffs.views import limits, quote_rows, variants

urlpatterns = [
    path("quote/line/", quote_rows.new_line, name="quote-line"),
    path("quote/factor/", quote_rows.new_factor, name="quote-factor"),
    path("quotes/compare/", variants.compare, name="tariff-variants"),
    path("limits/", limits.limit_list, name="tariff-limits"),
    path("limits/new/", limits.new, name="tariff-limit-new"),
    path("limits/<int:pk>/", limits.edit, name="tariff-limit"),
]
