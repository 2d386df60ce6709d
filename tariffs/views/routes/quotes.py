from django.urls import path

from tariffs.views import limits, offers, quote_rows, variants

urlpatterns = [
    path("quote/line/", quote_rows.new_line, name="quote-line"),
    path("quote/factor/", quote_rows.new_factor, name="quote-factor"),
    path("quote/paste/", quote_rows.pasted_lines, name="quote-paste"),
    path("quote/year/", quote_rows.year_end, name="quote-year"),
    path("quotes/", offers.quote_list, name="tariff-quotes"),
    path("quotes/<int:pk>/offer/", offers.new_offer, name="tariff-offer-new"),
    path("quotes/<int:pk>/lose/", offers.lose, name="tariff-quote-lose"),
    path("quotes/<int:pk>/reopen/", offers.reopen, name="tariff-quote-reopen"),
    path("quotes/compare/", variants.compare, name="tariff-variants"),
    path("limits/", limits.limit_list, name="tariff-limits"),
    path("limits/new/", limits.new, name="tariff-limit-new"),
    path("limits/<int:pk>/", limits.edit, name="tariff-limit"),
]
