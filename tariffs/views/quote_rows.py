"""What the quote form asks for while it is being filled in: more rows, and the end of a year."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations.models import roles
from calculations.rules.parsing import Unreadable
from calculations.text.language import say
from calculations.web.pages import needs
from tariffs.forms.quote import FactorForm, LineForm, QuoteForm
from tariffs.imports.pasted_lines import read_lines
from tariffs.rules.quotes.request import MOST_LINES

_LINE = "tariffs/quote/line.html"


@require_POST
@needs(roles.PREPARE)
def new_line(request: HttpRequest) -> HttpResponse:
    return render(request, _LINE, {"line": LineForm(QuoteForm(request.POST).book, "lines", None, None)})


@require_POST
@needs(roles.PREPARE)
def new_factor(request: HttpRequest) -> HttpResponse:
    group, code = request.POST.get("group", "factors"), request.POST.get("code", "")
    row = FactorForm(QuoteForm(request.POST).book, group, None, {"code": code})
    return render(request, "tariffs/quote/factor.html", {"row": row})


@require_POST
@needs(roles.PREPARE)
def pasted_lines(request: HttpRequest) -> HttpResponse:
    form = QuoteForm(request.POST)
    try:
        pasted = read_lines(request.POST.get("pasted", ""), form.book, form["currency"].value() or form.book.currency)
    except Unreadable as error:
        return JsonResponse({"faults": [_("Nothing was pasted: %(reason)s.") % {"reason": say(error.message)}]})
    if len(pasted.lines) + sum(bool(line.request()) for line in form.lines) > MOST_LINES:
        too_many = _("Nothing was pasted: a quote has at most %(most)s lines.") % {"most": MOST_LINES}
        return JsonResponse({"faults": [too_many]})
    rows = (render_to_string(_LINE, {"line": LineForm.holding(form.book, line)}) for line in pasted.lines)
    return JsonResponse({"rows": "".join(rows), "notes": [say(note) for note in pasted.left_out]})


@require_POST
@needs(roles.PREPARE)
def year_end(request: HttpRequest) -> HttpResponse:
    end = QuoteForm(request.POST).end_a_year_on()
    return JsonResponse({"end": say(end)} if end else {"faults": [_("Type the first day of cover, then add a year.")]})
