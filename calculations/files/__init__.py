"""Workbooks, CSV and ZIP for people to download."""
