import hashlib
import secrets

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models import Token
from calculations.log import journal
from calculations.models import roles

CREATED = journal.event("token.created", _("API token created"))
REVOKED = journal.event("token.revoked", _("API token revoked"))
MANAGE_ALL = roles.MANAGE_USERS


def _digest(secret: str) -> str:
    # A plain hash is enough: unlike a password, 256 random bits cannot be guessed.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


@transaction.atomic
def create(user: User, name: str) -> str:
    secret = f"tk_{secrets.token_urlsafe(32)}"
    journal.log(user, CREATED, Token.objects.create(user=user, name=name, digest=_digest(secret)))
    return secret


@transaction.atomic
def revoke(user: User, token: Token) -> None:
    if token.user_id != user.pk and not user.has_perm(MANAGE_ALL):
        raise PermissionDenied
    if Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        journal.log(user, REVOKED, token)


def user_for(secret: str) -> User | None:
    return User.objects.filter(is_active=True, tokens__digest=_digest(secret), tokens__revoked_at=None).first()
