from django.urls import path

from tariffs.views import books, drafts

urlpatterns = [
    path("books/", books.book_list, name="tariff-books"),
    path("books/new/", drafts.new_book, name="tariff-book-new"),
    path("books/<int:pk>/name/", drafts.rename_book, name="tariff-book-name"),
    path("versions/<int:pk>/", books.detail, name="tariff-version"),
    path("versions/<int:pk>/compare/<int:other>/", books.compare, name="tariff-version-compare"),
    path("versions/<int:pk>/workbook.xlsx", books.workbook, name="tariff-version-workbook"),
    path("versions/<int:pk>/justification.pdf", books.draft_justification, name="tariff-version-preview"),
    path("versions/<int:pk>/copy/", books.copy, name="tariff-version-copy"),
    path("versions/<int:pk>/approve/", books.approve, name="tariff-version-approve"),
    path("versions/<int:pk>/justify/", books.justify, name="tariff-version-justify"),
    path("versions/<int:pk>/edit/", drafts.settings, name="tariff-version-edit"),
    path("versions/<int:pk>/delete/", drafts.delete, name="tariff-version-delete"),
    path("versions/<int:pk>/risks/new/", drafts.risk, name="tariff-risk-new"),
    path("versions/<int:pk>/risks/<int:row>/", drafts.risk, name="tariff-risk"),
    path("versions/<int:pk>/factors/new/", drafts.factor, name="tariff-factor-new"),
    path("versions/<int:pk>/factors/<int:row>/", drafts.factor, name="tariff-factor"),
]
