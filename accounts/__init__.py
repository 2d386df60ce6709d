"""Signing in: passwords, one-time codes and API tokens."""
