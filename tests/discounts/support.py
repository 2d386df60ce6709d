from html import unescape

from django.utils.html import strip_tags

from discounts.services import decisions
from tests.register import AS_OF
from tests.support import approve


def printed(sheet):
    """Of a sheet signed under the `undrawn` fixture."""
    return " ".join(unescape(strip_tags(sheet.sheet.intact_bytes().decode())).split())


def decided(author, approver, party):
    return approve(approver, decisions.propose(author, party, AS_OF))
