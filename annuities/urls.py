from django.urls import path

from annuities.views import agreements, decisions, payments, rates, statements, worklists

urlpatterns = [
    path("", agreements.agreement_list, name="annuity-agreements"),
    path("new/", agreements.create, name="annuity-new"),
    path("<int:pk>/", agreements.detail, name="annuity-agreement"),
    path("<int:pk>/edit/", agreements.edit, name="annuity-edit"),
    path("<int:pk>/compare/", decisions.compare, name="annuity-compare"),
    path("<int:pk>/choose/", decisions.choose, name="annuity-choose"),
    path("<int:pk>/remainder/", decisions.request_remainder, name="annuity-remainder"),
    path("<int:pk>/payments/<int:number>/", payments.detail, name="annuity-payment"),
    path("<int:pk>/payments/<int:number>/sign/", payments.sign, name="annuity-payment-sign"),
    path("<int:pk>/difference/", payments.difference, name="annuity-difference"),
    path("<int:pk>/statement/", statements.issue, name="annuity-statement"),
    path("entries/<int:pk>/reverse/", payments.reverse_entry, name="annuity-reverse"),
    path("due/", worklists.due, name="annuity-due"),
    path("due/fix/", worklists.fix, name="annuity-fix"),
    path("waiting/", worklists.waiting, name="annuity-waiting"),
    path("register/", worklists.register, name="annuity-register"),
    path("differences/", worklists.differences, name="annuity-differences"),
    path("statements/", statements.statement_list, name="annuity-statements"),
    path("statements/run/", statements.run, name="annuity-statements-run"),
    path("rates/", rates.first_series, name="annuity-rates"),
    path("rates/fetch/", rates.fetch, name="annuity-rates-fetch"),
    path("rates/<int:pk>/", rates.detail, name="annuity-series"),
    path("rates/<int:pk>/correct/", rates.correct, name="annuity-rate-correct"),
]
