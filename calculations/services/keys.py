"""Changing the signing key. Sheets signed before keep verifying: each has its own certificate inside."""

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.log import journal
from calculations.models import Certificate, roles
from calculations.services.common import Conflict

CHANGED = journal.event("key.changed", _("Signing key changed"))


def install(user: User, pkcs12: bytes, password: str) -> Certificate:
    from calculations.sheets import signing  # Late: pyHanko is slow to load.

    return _activate(user, signing.as_record(signing.read_pkcs12(pkcs12, password)))


def rotate(user: User) -> Certificate:
    from calculations.sheets import signing

    return _activate(user, signing.as_record(signing.new_key_and_certificate()))


@transaction.atomic
def _activate(user: User, new: Certificate) -> Certificate:
    roles.require(user, roles.MANAGE_KEYS)
    facts = ("signer", "fingerprint", "valid_until")
    current = Certificate.objects.filter(is_active=True)
    before = current.values(*facts).first()
    current.update(is_active=False, key="")
    try:
        new.save()
    except IntegrityError:
        raise Conflict(gettext("Someone has just saved a record with the same key.")) from None
    journal.log(user, CHANGED, new, before=before and dict(before), after={name: getattr(new, name) for name in facts})
    return new
