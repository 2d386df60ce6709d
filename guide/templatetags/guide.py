from django import template

from calculations.models import Calculation, Status
from guide import pages, parts

register = template.Library()


@register.simple_tag(takes_context=True)
def guide_url(context: template.RequestContext) -> str:
    """The address of the part of the guide that explains the page being drawn."""
    match = context.request.resolver_match
    route = match and (match.namespace or match.url_name)
    part = parts.part_for(route or "") or pages.FIRST_PAGE
    if route and route.partition("-")[0] == "calculation":
        calculation = context.get("calculation")
        if kind := context.get("kind"):
            part = parts.BY_KIND.get(kind.code, part)
        elif isinstance(calculation, Calculation):
            waits = calculation.status == Status.SUBMITTED
            part = parts.APPROVING if waits else parts.BY_KIND.get(calculation.kind, part)
    return pages.url_of(part)
