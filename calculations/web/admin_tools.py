from typing import Any

from django.contrib import admin
from django.db import models
from django.http import HttpRequest

from calculations.models.fields import matching
from calculations.text.form_fields import DateWidget, DayField, NumberWidget, WholeNumberField

#: Gives admin forms the product's one reader of numbers and dates.
TYPED_FIELDS: Any = {
    models.DateField: {"form_class": DayField, "widget": DateWidget},
    models.IntegerField: {"form_class": WholeNumberField, "widget": NumberWidget},
}


class FoldedSearch(admin.ModelAdmin):
    """Searches `SearchField`s, so that letter case and ё do not matter on SQLite either."""

    search_fields = ("search_text",)

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        return queryset.filter(matching(search_term, *self.search_fields)), False
