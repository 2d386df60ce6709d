"""The National Bank's service. It is off unless `TARIFNIK_RATES_URL` is set."""

import time
from datetime import date
from decimal import Decimal

import requests
from django.conf import settings
from django.contrib.auth.models import User
from django.utils.translation import gettext as _

from annuities.models import REFINANCING
from annuities.rules.rate_lists import LARGEST_JSON_BYTES, bank_rows, read_rates
from annuities.services import rates
from calculations.rules.parsing import Unreadable
from calculations.services.common import Conflict
from calculations.text.language import say

TIMEOUT_SECONDS = 5
#: Before the second and the third attempt.
PAUSE_SECONDS = (0.5, 1.5)


def address() -> str:
    return settings.TARIFNIK_RATES_URL


def download() -> dict[date, Decimal]:
    if not address():
        raise Conflict(_("Fetching is off. An administrator turns it on by setting TARIFNIK_RATES_URL."))
    try:
        return read_rates(bank_rows(_reply()))
    except Unreadable as error:
        message = _("Nothing was changed: the Bank's reply cannot be used (%(cause)s).")
        raise Conflict(message % {"cause": say(error.message)}) from None


def store(user: User | None, history: dict[date, Decimal]) -> rates.Written:
    return rates.take_whole_history(user, rates.by_code(REFINANCING), history, _("Fetched from the Bank's service"))


def _reply() -> bytes:
    for pause in (0, *PAUSE_SECONDS):
        time.sleep(pause)
        try:
            with requests.get(address(), timeout=TIMEOUT_SECONDS, stream=True, allow_redirects=False) as response:
                if response.status_code == requests.codes.ok:
                    return _body(response)
                cause = f"HTTP {response.status_code}"
                if response.status_code < requests.codes.server_error:
                    break
        except requests.Timeout:
            cause = _("it took too long")
        except requests.RequestException:
            cause = _("the connection failed")
    raise Conflict(_("Nothing was changed: the Bank's service gave no rates (%(cause)s).") % {"cause": cause})


def _body(response: requests.Response) -> bytes:
    content = b""
    for piece in response.iter_content(100_000):
        if len(content := content + piece) > LARGEST_JSON_BYTES:
            break
    return content
