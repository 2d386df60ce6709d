"""A detached GOST signature, made by an external program: pyHanko has no GOST algorithms."""

import logging
import shlex
import subprocess
import tempfile
from pathlib import Path

from django.conf import settings
from django.utils.translation import gettext as _

from calculations.services.common import Conflict

SECONDS = 30

logger = logging.getLogger(__name__)


def sign_detached(pdf: bytes) -> bytes | None:
    """None if no command is configured. No shell is involved, and no user's text reaches the command."""
    if not settings.TARIFNIK_GOST_COMMAND:
        return None
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "sheet.pdf"), Path(folder, "sheet.pdf.sig")
        source.write_bytes(pdf)
        words = shlex.split(settings.TARIFNIK_GOST_COMMAND)
        command = [word.replace("{input}", str(source)).replace("{output}", str(target)) for word in words]
        try:
            subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=SECONDS, check=True)
            if signature := target.read_bytes():
                return signature
        except (OSError, subprocess.SubprocessError) as error:
            logger.error("The GOST command failed: %s %s", error, getattr(error, "stderr", "") or "")
    raise Conflict(_("The GOST signature could not be made, so nothing was approved. The server's log has the cause."))
