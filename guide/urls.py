from django.urls import path

from guide import views

urlpatterns = [
    path("", views.page, name="guide"),
    path("<slug:name>/", views.page, name="guide-page"),
    path("images/<slug:name>.png", views.picture, name="guide-picture"),
]
