"""Small tables of a record's rows, edited on the record's own page."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.db.models import Model

from calculations.text.form_fields import typed_formfield


def style_as_cells(form: forms.BaseForm) -> None:
    """For a form that is one row of a table, whose heading stands for its labels."""
    for name, field in form.fields.items():
        control = "form-select" if isinstance(field.widget, forms.Select) else "form-control"
        kind = "form-check-input" if name == "DELETE" else control
        field.widget.attrs |= {
            "class": f"{kind} {field.widget.attrs.get('class', '')}",
            "aria-label": field.label or name,
        }


class Rows(forms.BaseInlineFormSet):
    @property
    def title(self) -> str:
        return str(self.empty_form.instance._meta.verbose_name_plural)

    def add_fields(self, form: Any, index: int | None) -> None:
        super().add_fields(form, index)
        style_as_cells(form)

    def changes(self) -> tuple[list[Model], list[Model]]:
        """The rows to save and those to delete. Nothing is written."""
        removed = self.deleted_forms
        saved = [form.instance for form in self.forms if form.has_changed() and form not in removed]
        return saved, [form.instance for form in removed if form.instance.pk]


def rows_of(owner: type[Model], model: type[Model], fields: Sequence[str], spare: int) -> Any:
    return forms.inlineformset_factory(
        owner,
        model,
        formset=Rows,
        fields=fields,
        extra=spare,
        can_delete_extra=False,
        formfield_callback=typed_formfield,
    )
