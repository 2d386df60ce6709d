"""A backup's encryption: scrypt makes a key of the passphrase, and AES-256-GCM seals each piece.

The file is MAGIC, a 16-byte salt, and the pieces. A piece's nonce is its number and whether it is the last, so
pieces cannot be reordered or cut off unnoticed.
"""

import io
import os
from typing import IO, Any

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.kdf.scrypt import Scrypt
from django.utils.translation import gettext as _

from calculations.services.common import Conflict

MAGIC = b"Tarifnik encrypted backup 1\n"
PIECE_BYTES = 1 << 20
_SALT_BYTES = _TAG_BYTES = 16


def _cipher(passphrase: str, salt: bytes) -> AESGCM:
    return AESGCM(Scrypt(salt, length=32, n=1 << 17, r=8, p=1).derive(passphrase.encode()))


def _nonce(number: int, is_last: bool) -> bytes:
    return number.to_bytes(11) + bytes([is_last])


class Encrypting(io.RawIOBase):
    """Nothing readable reaches `target`, not even for a moment. Closing writes the last piece, which is never full."""

    def __init__(self, target: IO[bytes], passphrase: str) -> None:
        salt = os.urandom(_SALT_BYTES)
        self._target, self._cipher, self._held, self._pieces = target, _cipher(passphrase, salt), bytearray(), 0
        target.write(MAGIC + salt)

    def write(self, content: Any) -> int:
        self._held += content
        while len(self._held) >= PIECE_BYTES:
            self._seal(is_last=False)
        return len(content)

    def close(self) -> None:
        try:
            if not self.closed:
                self._seal(is_last=True)
        finally:
            super().close()

    def _seal(self, is_last: bool) -> None:
        self._target.write(self._cipher.encrypt(_nonce(self._pieces, is_last), bytes(self._held[:PIECE_BYTES]), None))
        del self._held[:PIECE_BYTES]
        self._pieces += 1


def decrypt(source: IO[bytes], target: IO[bytes], passphrase: str) -> None:
    """`source` has been read as far as the end of MAGIC."""
    if not passphrase:
        raise Conflict(_("This backup is encrypted. Give --passphrase-file, or set TARIFNIK_BACKUP_PASSPHRASE."))
    cipher, number, is_last = _cipher(passphrase, source.read(_SALT_BYTES)), 0, False
    while not is_last:
        piece = source.read(PIECE_BYTES + _TAG_BYTES)
        is_last = len(piece) < PIECE_BYTES + _TAG_BYTES
        try:
            target.write(cipher.decrypt(_nonce(number, is_last), piece, None))
        except InvalidTag:
            raise Conflict(_("The passphrase is wrong, or the file is damaged. Nothing was changed.")) from None
        number += 1
