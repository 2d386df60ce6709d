"""The files that this app reads."""
