from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django import template
from django.contrib.auth.models import User
from django.utils.formats import localize
from django.utils.html import conditional_escape
from django.utils.safestring import mark_safe
from django.utils.translation import gettext as _
from django_tables2 import Table

from calculations.jobs import presence
from calculations.models import Job, roles
from calculations.plugins.parts import Link, Panel
from calculations.rules.charts import Chart
from calculations.text import charts, gender, language
from calculations.text.shapes import ShownChart
from calculations.web.cells import cell_renderer
from calculations.web.lists import count_text

register = template.Library()
register.filter("sentence", language.sentence)
register.filter("agreeing", gender.agreeing)
register.filter("counted", count_text)


@register.filter
def person(user: User | None) -> str:
    return roles.display_name(user) if user else _("Automatically")


@register.filter
def say(shown: Any) -> str:
    return "—" if shown is None else language.say(shown)


@register.filter
def apart_from(message: object, shown: Iterable[Any] | None) -> str:
    """A refusal without the reasons that its page gives anyway."""
    rest = str(message)
    for reason in shown or ():
        rest = rest.replace(language.sentence(reason), "")
    return rest.strip() or _("Nothing was done. The reason is given on this page.")


@register.filter
def paired(first: Iterable[Any], second: Iterable[Any]) -> Iterable[tuple[Any, Any]]:
    return zip(first, second, strict=True)


@register.filter
def halves(items: Sequence[Any]) -> list[Sequence[Any]]:
    middle = (len(items) + 1) // 2
    return [items[:middle], items[middle:]]


@register.filter
def any_with(rows: Iterable[Mapping[str, object]], key: str) -> bool:
    return any(row[key] for row in rows)


@register.filter
def body(table: Table) -> str:
    """A table's rows. Working out each column's attributes once, and not for every cell, halves a list's time."""
    columns = [(cell_renderer(table, column), column.attrs["td"].as_html()) for column in table.columns]
    lines = []
    for row in table.paginated_rows:
        cells = "".join(f"<td {attrs}>{conditional_escape(localize(cell(row.record)))}</td>" for cell, attrs in columns)
        lines.append(f"<tr {row.attrs.as_html()}>{cells}</tr>")
    return mark_safe("\n".join(lines))


@register.filter
def allowed(links: Iterable[Link], user: User) -> list[Link]:
    return [link for link in links if user.has_perm(link.permission)]


@register.filter
def may_control(user: User, job: Job) -> bool:
    return user.has_perms(job.work.permissions())


@register.filter
def is_unattended(job: Job) -> bool:
    return job.is_running and not presence.is_attended()


@register.inclusion_tag("calculations/charts/chart.html")
def chart(shown: Chart) -> dict[str, ShownChart]:
    return {"chart": charts.lay_out(shown)}


@register.inclusion_tag("button.html")
def button(url: str, label: str, *, primary: bool = False, confirm: str = "", **fields: Any) -> dict[str, object]:
    """A form of one button; other keyword arguments are posted with it."""
    return {"url": url, "label": label, "primary": primary, "confirm": confirm, "fields": fields}


@register.simple_tag(takes_context=True)
def panel(context: template.Context, shown: Panel) -> str:
    assert context.template is not None
    with context.push(shown.context):
        return context.template.engine.get_template(shown.template).render(context)
