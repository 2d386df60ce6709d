"""The page on which a person looks over the renewals that a step will take, and starts it."""

import re
from collections import defaultdict
from decimal import Decimal

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from calculations.models import roles
from calculations.web.context import user_of
from calculations.web.lists import chosen
from calculations.web.pages import attempt, needs
from tariffs.jobs.bulk_renewals import STEPS, Bind, Reprice, Seen, number_after, start_step
from tariffs.selectors.renewals import listed_renewals
from tariffs.tables.renewals import RenewalFilter

#: Below the 1,000 fields that Django accepts in a form.
MOST_AT_ONCE = 900
_TICK = re.compile(r"(\d{1,18})-(\d{1,18})-(\d{1,9})", re.ASCII)


@needs(roles.PREPARE)
def renewal_step(request: HttpRequest, slug: str) -> HttpResponse:
    if (step := STEPS.get(slug)) is None:
        raise Http404
    user = user_of(request)
    roles.require(user, step.permission)
    if request.method == "POST":
        ticks = filter(None, map(_TICK.fullmatch, request.POST.getlist("seen")))
        seen = [Seen(*map(int, tick.groups())) for tick in ticks]
        if job := attempt(request, lambda: start_step(user, step, seen)):
            return redirect(job.work.url())
    rows = step.among(user, chosen(RenewalFilter(request.GET, listed_renewals())))
    shown = list(rows[:MOST_AT_ONCE])
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for renewal in shown if step is not Reprice else ():
        totals[renewal.contract.currency] += renewal.after or 0
    context = {
        "title": step.name,
        "intro": step.intro,
        "button": step.button,
        "rows": [(renewal, number_after(renewal.contract) if step is Bind else "") for renewal in shown],
        "are_priced": step is not Reprice,
        "are_numbered": step is Bind,
        "totals": sorted(totals.items()),
        "left": rows.count() - len(shown),
        "back": f"{reverse('tariff-renewals')}?{request.GET.urlencode()}",
    }
    return render(request, "tariffs/renewal_step.html", context)
