from io import BytesIO

from django.contrib.auth.decorators import login_not_required, permission_required
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache

from calculations import roles
from calculations.models import Calculation, Sheet, Status


@never_cache
@permission_required(roles.VIEW, raise_exception=True)
def sheet(request: HttpRequest, pk: int) -> FileResponse:
    calculation = get_object_or_404(Calculation, pk=pk)
    download = "download" in request.GET
    if calculation.status == Status.APPROVED:
        return FileResponse(calculation.sheet.file.open("rb"), as_attachment=download, filename=str(calculation.sheet))
    from calculations.sheets.rendering import render_sheet  # Late: WeasyPrint is slow to load.

    return FileResponse(BytesIO(render_sheet(calculation)), as_attachment=download, filename=f"draft-{pk}.pdf")


@never_cache
@login_not_required
def verify(request: HttpRequest, token: str) -> HttpResponse:
    """Where a sheet's QR code leads. Public, so it shows no party and no figure."""
    issued = get_object_or_404(Sheet.objects.select_related("calculation"), calculation__token=token)
    return render(request, "calculations/verify.html", {"sheet": issued, "calculation": issued.calculation})
