from django.urls import path

from tariffs import views

urlpatterns = [
    path("quote/line/", views.new_line, name="quote-line"),
    path("quote/factor/", views.new_factor, name="quote-factor"),
]
