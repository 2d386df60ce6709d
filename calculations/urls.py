from django.urls import path, re_path

from calculations.views import calculator, desk, detail, lists, sheets

urlpatterns = [
    path("", desk.desk, name="desk"),
    path("search/", desk.search, name="search"),
    path("calculations/", lists.calculation_list, name="calculations"),
    path("calculations/new/<slug:code>/", calculator.new, name="calculation-new"),
    path("calculations/preview/<slug:code>/", calculator.preview, name="calculation-preview"),
    path("calculations/<int:pk>/", detail.detail, name="calculation"),
    path("calculations/<int:pk>/edit/", calculator.edit, name="calculation-edit"),
    path("calculations/<int:pk>/copy/", calculator.copy, name="calculation-copy"),
    path("calculations/<int:pk>/correct/", calculator.copy, {"correction": True}, name="calculation-correct"),
    path("calculations/<int:pk>/sheet.pdf", sheets.sheet, name="calculation-sheet"),
    re_path(
        r"^calculations/(?P<pk>[0-9]+)/(?P<action>submit|recall|discard|approve|return)/$",
        detail.act,
        name="calculation-act",
    ),
    path("verify/<slug:token>/", sheets.verify, name="verify"),
]
