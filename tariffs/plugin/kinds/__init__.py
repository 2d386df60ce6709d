"""The line's kinds of sheet, by subject."""
