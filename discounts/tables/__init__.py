"""The columns and filters of this line's lists."""
