"""What the actuary's calculators and a quote's page fetch: a table to work on, and a client's record."""

from django.core.files.uploadedfile import UploadedFile
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from calculations.imports.uploads import local_copy
from calculations.models import roles
from calculations.plugins.registry import registry
from calculations.rules.parsing import Unreadable
from calculations.rules.request import Refusal
from calculations.text.language import sentence
from calculations.web.context import user_of
from calculations.web.pages import needs
from tariffs.forms.experience import ClientRecordForm
from tariffs.forms.methods import TableForm
from tariffs.imports.cells import read_table_text
from tariffs.selectors.books import Shelf
from tariffs.selectors.client_records import client_record
from tariffs.selectors.contracts import VIEW_CONTRACTS


@require_POST
@needs(roles.PREPARE)
def table(request: HttpRequest, code: str) -> JsonResponse:
    """From the file that was sent, or else from the stored records."""
    kind = registry.kinds.get(code)
    if kind is None or not issubclass(kind.form, TableForm):
        raise Http404
    try:
        if isinstance(file := request.FILES.get("file"), UploadedFile):
            with local_copy(file) as path:
                (text, notes), source = read_table_text(path), file.name
        else:
            roles.require(user_of(request), VIEW_CONTRACTS)
            form = kind.form.fill_form(request.POST)
            if not form.is_valid():
                return JsonResponse({"faults": [f"{each.label}: {error}" for each in form for error in each.errors]})
            filled = form.table()
            text, notes, source = kind.form.table_text(filled.inputs), filled.notes, form.source()
    except Unreadable as error:
        return JsonResponse({"faults": [sentence(error.message)]})
    except Refusal as refusal:
        return JsonResponse({"faults": [sentence(fault.message) for fault in refusal.faults]})
    return JsonResponse({"table": text, "notes": list(map(sentence, notes)), "source": source})


@needs(VIEW_CONTRACTS)
def client_panel(request: HttpRequest) -> HttpResponse:
    """Empty until a known client is chosen."""
    form = ClientRecordForm(request.GET)
    version = Shelf().current(form.cleaned_data["product"]) if form.is_valid() else None
    if version is None:
        return HttpResponse()
    currency = form.cleaned_data["currency"] or version.currency
    record = client_record(version, currency, form.cleaned_data["policyholder"].pk)
    return render(request, "tariffs/studies/client_record.html", {"record": record, "currency": currency})
