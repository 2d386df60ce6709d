from typing import Any

from django.db import models

from calculations.form_fields import DateWidget, DayField, NumberWidget, WholeNumberField

#: Gives admin forms the product's one reader of numbers and dates.
TYPED_FIELDS: Any = {
    models.DateField: {"form_class": DayField, "widget": DateWidget},
    models.IntegerField: {"form_class": WholeNumberField, "widget": NumberWidget},
}
