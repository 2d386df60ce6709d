"""Everything that changes a calculation: lock, check authority, write and log, in one transaction."""
