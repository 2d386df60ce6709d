"""The administrator's pages about people."""

from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext
from django.views.decorators.http import require_POST

from calculations.models import EDITABLE, Calculation, Deputy, deputies, lines, roles
from calculations.services import people
from calculations.text.form_fields import DateWidget, DayField
from calculations.web.context import user_of
from calculations.web.pages import attempt, form_page, needs, posted

_may_manage = needs(roles.MANAGE_USERS)
_BY_NAME = ("last_name", "first_name", "username")


class _PersonField(forms.ModelChoiceField):
    def __init__(self, label: Any, *holding: roles.Role) -> None:
        holders = User.objects.filter(is_active=True, groups__name__in=holding).distinct()
        super().__init__(holders.order_by(*_BY_NAME), label=label)

    def label_from_instance(self, obj: Any) -> str:
        return f"{obj.get_full_name()} ({obj.username})" if obj.get_full_name() else obj.username


class _LinesForm(forms.Form):
    lines = forms.MultipleChoiceField(
        label=gettext_lazy("Lines of business"),
        choices=lambda: list(lines.titles().items()),
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )


class _SuccessorForm(forms.Form):
    successor = _PersonField(gettext_lazy("To whom"), *roles.PREPARERS)

    def __init__(self, leaver: User, **options: Any) -> None:
        super().__init__(**options)
        field: Any = self.fields["successor"]
        field.queryset = field.queryset.exclude(pk=leaver.pk)


class _DeputyForm(forms.Form):
    approver = _PersonField(gettext_lazy("Approver"), roles.Role.APPROVER)
    deputy = _PersonField(gettext_lazy("Deputy"), *roles.PREPARERS)
    first_day = DayField(label=gettext_lazy("First day"), widget=DateWidget, initial=timezone.localdate)
    last_day = DayField(label=gettext_lazy("Last day"), widget=DateWidget)


@_may_manage
def overview(request: HttpRequest) -> HttpResponse:
    titles = lines.titles()
    used = {label: titles[label] for label in people.chosen_lines(None)}
    unfinished = lines.visible(None, Calculation.objects.filter(status__in=EDITABLE))
    drafts = dict(unfinished.values_list("author").annotate(Count("pk")))
    users = User.objects.prefetch_related("groups", "closed_lines").order_by("-is_active", *_BY_NAME)
    coming = Deputy.objects.filter(last_day__gte=timezone.localdate()).select_related("approver", "deputy")
    context = {
        "title": _("People"),
        "used": used.values(),
        "people": [
            {
                "user": each,
                "roles": [roles.role_label(group) for group in each.groups.all()],
                "lines": [title for label, title in used.items() if label not in map(str, each.closed_lines.all())],
                "drafts": drafts.get(each.pk, 0),
            }
            for each in users
        ],
        "deputies": [(each, deputies.obstacle(each.approver, each.deputy)) for each in coming.order_by("first_day")],
    }
    return render(request, "accounts/people.html", context)


@_may_manage
def choose_lines(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    whose = None if pk is None else get_object_or_404(User, pk=pk)
    if whose:
        title = _("Lines of business: %(person)s") % {"person": roles.display_name(whose)}
        intro = _("A person sees only these, and only while the installation uses them.")
    else:
        title = _("The installation's lines of business")
        intro = _("A line that is turned off is hidden from everybody, and its schedules stop. Its records are kept.")
    return form_page(
        request,
        title,
        _LinesForm(**posted(request), initial={"lines": people.chosen_lines(whose)}),
        lambda cleaned: people.choose_lines(user_of(request), whose, cleaned["lines"]),
        back=reverse("people"),
        done=_("Saved."),
        intro=intro,
    )


@_may_manage
def hand_over(request: HttpRequest, pk: int) -> HttpResponse:
    leaver = get_object_or_404(User, pk=pk)

    def save(cleaned: dict[str, Any]) -> None:
        given = people.hand_over(user_of(request), leaver, cleaned["successor"])
        done = ngettext("%(count)s draft is handed over.", "%(count)s drafts are handed over.", given)
        messages.success(request, done % {"count": given})
        if left := people.drafts_left_by(leaver).count():
            rest = ngettext(
                "%(count)s draft is left, because the successor lacks its line.",
                "%(count)s drafts are left, because the successor lacks their line.",
                left,
            )
            messages.warning(request, rest % {"count": left})

    return form_page(
        request,
        _("Hand over the drafts of %(person)s") % {"person": roles.display_name(leaver)},
        _SuccessorForm(leaver, **posted(request)),
        save,
        back=reverse("people"),
        button=_("Hand over"),
        intro=_("Drafts and returned work get a new author. Neither the old author nor the new can approve them."),
    )


@_may_manage
def name_deputy(request: HttpRequest) -> HttpResponse:
    def save(cleaned: dict[str, Any]) -> None:
        people.name_deputy(user_of(request), **cleaned)

    return form_page(
        request,
        _("Name a deputy"),
        _DeputyForm(**posted(request)),
        save,
        back=reverse("people"),
        done=_("Saved."),
        intro=_("On these days the deputy approves in their own name, within the approver's limits."),
    )


@require_POST
@_may_manage
def remove_deputy(request: HttpRequest, pk: int) -> HttpResponse:
    named = get_object_or_404(Deputy, pk=pk)
    attempt(request, lambda: people.remove_deputy(user_of(request), named), _("Deputy removed"))
    return redirect("people")
