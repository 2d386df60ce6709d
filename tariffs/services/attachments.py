"""Attaching a file to a contract or a claim, and removing it."""

import hashlib
from functools import partial

from django.contrib.auth.models import User
from django.core.files.base import File
from django.core.files.storage import default_storage
from django.db import transaction

from calculations.db.transactions import on_rollback, undoable
from calculations.models import roles
from calculations.rules.request import Fault, Refusal
from calculations.rules.text import Text
from calculations.services import records
from tariffs.models import Attachment, Claim, Contract
from tariffs.services.contracts import lock_contract

ATTACH = "tariffs.add_attachment"
DETACH = "tariffs.delete_attachment"
LARGEST_MEGABYTES = 25
_LONGEST_NAME = 200


@undoable()
def attach(user: User, contract: Contract, file: "File[bytes]", claim: Claim | None = None) -> Attachment:
    roles.require(user, ATTACH)
    if file.size > LARGEST_MEGABYTES * 2**20:
        raise Refusal([Fault("file", Text("the file is larger than {most} MB", most=LARGEST_MEGABYTES))])
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    name = "".join(filter(str.isprintable, file.name or ""))[-_LONGEST_NAME:] or "file"
    attachment = Attachment(
        contract=lock_contract(contract), claim=claim, name=name, size=file.size, sha256=digest.hexdigest(), author=user
    )
    attachment.file.save(name, file, save=False)
    on_rollback(partial(default_storage.delete, str(attachment.file.name)))
    return records.save(user, attachment)


@transaction.atomic
def detach(user: User, attachment: Attachment) -> None:
    """The log keeps its name and its hash."""
    stored = str(attachment.file.name)
    records.delete(user, attachment)
    transaction.on_commit(partial(default_storage.delete, stored), robust=True)
