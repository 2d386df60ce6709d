"""Bulk reads and writes, triggers, locks and transactions, alike on both databases."""
