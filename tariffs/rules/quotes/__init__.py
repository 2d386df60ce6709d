"""Pricing a contract from a book."""
