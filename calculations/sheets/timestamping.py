"""The RFC 3161 client. pyHanko's own ignores proxies and cannot be given an authority to trust."""

import asyncio
import os
import ssl

import requests
from asn1crypto import tsp
from django.conf import settings
from django.utils.translation import gettext as _
from pyhanko.sign.timestamps import TimeStamper, TimestampRequestError

from calculations.services.common import Conflict


class Client(TimeStamper):
    def __init__(self, url: str, seconds: float) -> None:
        super().__init__()
        self.url, self.seconds = url, seconds

    async def async_request_tsa_response(self, req: tsp.TimeStampReq) -> tsp.TimeStampResp:
        return await asyncio.to_thread(self._ask, req.dump())

    def _ask(self, query: bytes) -> tsp.TimeStampResp:
        named = settings.TARIFNIK_TIMESTAMP_CA
        if named and not os.access(named, os.R_OK):
            raise Conflict(_("The file in TARIFNIK_TIMESTAMP_CA cannot be read, so nothing was signed."))
        headers = {"Content-Type": "application/timestamp-query", "Accept": "application/timestamp-reply"}
        trusted = named or ssl.get_default_verify_paths().cafile or True
        try:
            answer = requests.post(self.url, query, headers=headers, timeout=self.seconds, verify=trusted)
            answer.raise_for_status()
            reply = tsp.TimeStampResp.load(answer.content)
            reply["status"].native  # noqa: B018  Parsing is lazy.
        except requests.exceptions.SSLError:
            raise Conflict(
                _(
                    "The timestamp service's certificate is not trusted, so nothing was signed. "
                    "An administrator can name its authority in TARIFNIK_TIMESTAMP_CA."
                )
            ) from None
        except (OSError, ValueError) as error:
            raise TimestampRequestError from error
        return reply
