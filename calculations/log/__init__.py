"""The audit log: writing its chain, and reading it in words."""
