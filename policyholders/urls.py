from django.urls import path

from policyholders.web import views

urlpatterns = [
    path("", views.policyholder_list, name="policyholders"),
    path("new/", views.create, name="policyholder-new"),
    path("lookup/", views.lookup, name="policyholder-lookup"),
    path("okved/", views.complete_okved, name="okved-lookup"),
    path("<int:pk>/", views.detail, name="policyholder"),
    path("<int:pk>/edit/", views.edit, name="policyholder-edit"),
]
