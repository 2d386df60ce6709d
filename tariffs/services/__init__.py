"""Everything that changes books, contracts and claims: lock, check authority, write and log, in one transaction."""

from tariffs.services.versions import APPROVE_VERSION, approve_version, copy_version, next_number, note_edit

__all__ = ["APPROVE_VERSION", "approve_version", "copy_version", "next_number", "note_edit"]
