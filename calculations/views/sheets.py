from io import BytesIO

from csp.decorators import csp_exempt
from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import FileResponse, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.cache import never_cache

from calculations.files import workbook as calculation_workbook
from calculations.models import Calculation, Sheet, Status, roles
from calculations.sheets import verification
from calculations.web.pages import needs, posted


@never_cache
# Browsers' own PDF viewers count as plug-ins, which the policy forbids.
@csp_exempt()
@needs(roles.VIEW)
def sheet(request: HttpRequest, pk: int) -> HttpResponseBase:
    calculation = get_object_or_404(Calculation, pk=pk)
    download = "download" in request.GET
    if calculation.status == Status.APPROVED:
        if content := calculation.sheet.intact_bytes():
            return FileResponse(BytesIO(content), as_attachment=download, filename=str(calculation.sheet))
        messages.error(request, _("This sheet is missing or altered in storage."))
        return redirect(calculation)
    return unsigned(calculation, f"draft-{pk}", download)


def unsigned(calculation: Calculation, name: str, download: bool = False) -> FileResponse:
    from calculations.sheets.rendering import render_sheet  # Late: WeasyPrint is slow to load.

    return FileResponse(BytesIO(render_sheet(calculation)), as_attachment=download, filename=f"{name}.pdf")


@never_cache
@needs(roles.VIEW)
def detached_signature(request: HttpRequest, pk: int) -> FileResponse:
    issued = get_object_or_404(Sheet.objects.exclude(detached=""), calculation__id=pk)
    return FileResponse(issued.detached.open("rb"), as_attachment=True, filename=f"{issued}.sig")


@never_cache
@needs(roles.VIEW)
def workbook(request: HttpRequest, pk: int) -> FileResponse:
    return calculation_workbook.response(get_object_or_404(Calculation, pk=pk))


class SheetForm(forms.Form):
    file = forms.FileField(label=gettext_lazy("The sheet's PDF file"), widget=forms.FileInput({"accept": ".pdf"}))


@never_cache
@login_not_required
def verify_file(request: HttpRequest) -> HttpResponse:
    form = SheetForm(**posted(request))
    verdict = verification.verify(form.cleaned_data["file"]) if form.is_valid() else None
    return render(request, "calculations/verify.html", {"form": form, "verdict": verdict})


@never_cache
@login_not_required
def verify(request: HttpRequest, token: str) -> HttpResponse:
    """Where a sheet's QR code leads. Public, so it shows no party and no figure."""
    issued = get_object_or_404(Sheet.objects.select_related("calculation"), calculation__token=token)
    return render(
        request,
        "calculations/verify.html",
        {"form": SheetForm(), "verdict": verification.standing(issued), "by_code": True},
    )
