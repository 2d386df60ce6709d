from django.urls import path

from tariffs.views import experience, factor_study, impact, methods

urlpatterns = [
    path("versions/<int:pk>/from-experience/", experience.draft, name="tariff-experience-draft"),
    path("versions/<int:pk>/impact/", impact.new_impact, name="tariff-impact-new"),
    path("impact/<int:pk>/", impact.impact, name="tariff-impact"),
    path("experience/", experience.of_book, name="tariff-experience"),
    path("experience/file/", experience.of_file, name="tariff-experience-file"),
    path("factors/", factor_study.of_book, name="tariff-factor-study"),
    path("versions/<int:pk>/from-findings/", factor_study.draft, name="tariff-factor-study-draft"),
    path("studies/<slug:code>/table/", methods.table, name="tariff-study-table"),
    path("studies/client/", methods.client_panel, name="tariff-client-record"),
]
