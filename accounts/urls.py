from django.contrib.auth.views import LogoutView
from django.urls import path

from accounts import password_reset, people, views

urlpatterns = [
    path("login/", views.SignIn.as_view(), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("password/", views.PasswordChange.as_view(), name="password"),
    path("reset/", password_reset.Ask.as_view(), name="password-reset"),
    path("reset/<uidb64>/<token>/", password_reset.Choose.as_view(), name="password-reset-choose"),
    path("code/", views.code, name="code"),
    path("tokens/", views.token_list, name="tokens"),
    path("tokens/<int:pk>/revoke/", views.revoke_token, name="token-revoke"),
    path("people/", people.overview, name="people"),
    path("people/lines/", people.choose_lines, name="people-lines"),
    path("people/<int:pk>/lines/", people.choose_lines, name="person-lines"),
    path("people/<int:pk>/drafts/", people.hand_over, name="person-drafts"),
    path("deputies/new/", people.name_deputy, name="deputy-new"),
    path("deputies/<int:pk>/remove/", people.remove_deputy, name="deputy-remove"),
]
