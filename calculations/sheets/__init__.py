"""Draws and signs PDF sheets."""
