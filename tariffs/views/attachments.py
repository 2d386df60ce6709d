"""Files of contracts and claims. They have no address but these views, which check who asks."""

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from calculations.models import roles
from calculations.web.context import user_of
from calculations.web.pages import attempt, form_page, needs, posted
from tariffs.forms.contracts import AttachmentForm
from tariffs.models import Attachment, Claim, Contract
from tariffs.selectors.contracts import VIEW_CONTRACTS
from tariffs.services import attachments


def _page_of(attachment: Attachment) -> str:
    claim = attachment.claim
    return claim.get_absolute_url() if claim else reverse("tariff-contract", args=[attachment.contract_id])


@needs(attachments.ATTACH)
def add(request: HttpRequest, pk: int) -> HttpResponse:
    """`?claim=ID` attaches it to that claim of the contract."""
    contract, claim, asked = get_object_or_404(Contract, pk=pk), None, request.GET.get("claim", "")
    if asked:
        claim = get_object_or_404(Claim, line__contract=contract, pk=int(asked[:18]) if asked.isdecimal() else 0)
    return form_page(
        request,
        f"{_('Attach a file')}: {claim or contract}",
        AttachmentForm(**posted(request)),
        lambda cleaned: _page_of(attachments.attach(user_of(request), contract, cleaned["file"], claim)),
        back=(claim or contract).get_absolute_url(),
        button=_("Attach a file"),
        done=_("Saved."),
    )


@never_cache
@needs(VIEW_CONTRACTS)
def download(request: HttpRequest, pk: int) -> HttpResponseBase:
    attachment = get_object_or_404(Attachment, pk=pk)
    if attachment.claim_id:
        roles.require(user_of(request), "tariffs.view_claim")
    try:
        content = attachment.file.open("rb")
    except FileNotFoundError:
        messages.error(request, _("This file is missing from storage."))
        return redirect(_page_of(attachment))
    # Never shown in place: an attached web page would run as one of ours.
    return FileResponse(content, as_attachment=True, filename=attachment.name, content_type="application/octet-stream")


@require_POST
@needs(attachments.DETACH)
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    attachment = get_object_or_404(Attachment, pk=pk)
    attempt(request, lambda: attachments.detach(user_of(request), attachment), _("The file is removed."))
    return redirect(_page_of(attachment))
