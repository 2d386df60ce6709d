from django.urls import path, re_path

from calculations.views import calculator, desk, detail, imports, jobs, lists, sheets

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
        r"^calculations/(?P<pk>[0-9]+)/(?P<action>submit|recall|discard|approve|return|withdraw)/$",
        detail.act,
        name="calculation-act",
    ),
    path("jobs/", jobs.job_list, name="jobs"),
    path("jobs/<int:pk>/", jobs.detail, name="job"),
    path("jobs/<int:pk>/progress/", jobs.progress, name="job-progress"),
    re_path(r"^jobs/(?P<pk>[0-9]+)/(?P<action>cancel|resume)/$", jobs.act, name="job-act"),
    path("imports/", imports.import_list, name="imports"),
    path("imports/new/", imports.choose, name="import-choose"),
    path("imports/new/<slug:code>/", imports.new, name="import-new"),
    path("imports/template/<slug:code>.xlsx", imports.template, name="import-template"),
    path("imports/<int:pk>/", imports.detail, name="import"),
    path("imports/<int:pk>/layout/", imports.change_layout, name="import-layout"),
    path("imports/<int:pk>/confirm/", imports.confirm, name="import-confirm"),
    path("imports/<int:pk>/findings.xlsx", imports.findings, name="import-findings"),
    path("verify/<slug:token>/", sheets.verify, name="verify"),
]
