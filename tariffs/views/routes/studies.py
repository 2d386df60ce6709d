from django.urls import path

from tariffs.views import experience, impact

urlpatterns = [
    path("versions/<int:pk>/from-experience/", experience.draft, name="tariff-experience-draft"),
    path("versions/<int:pk>/impact/", impact.new_impact, name="tariff-impact-new"),
    path("impact/<int:pk>/", impact.impact, name="tariff-impact"),
    path("experience/", experience.of_book, name="tariff-experience"),
    path("experience/file/", experience.of_file, name="tariff-experience-file"),
]
