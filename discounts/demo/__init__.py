"""This line's made-up data."""
