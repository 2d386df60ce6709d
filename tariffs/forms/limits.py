"""An approver's limit."""

from typing import Any

from django import forms

from calculations.models.roles import display_name
from calculations.web.request_forms import columns, embedded_helper
from tariffs.models import Limit
from tariffs.selectors.quotes import approvers


class LimitForm(forms.ModelForm):
    class Meta:
        model = Limit
        fields = ("approver", "currency", "sum_insured", "cut_percent")

    helper = embedded_helper(columns("approver", "currency"), columns("sum_insured", "cut_percent"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["approver"]
        field.queryset, field.label_from_instance = approvers().prefetch_related(None), display_name
