from tariffs.views.quote_rows import new_factor, new_line

__all__ = ["new_factor", "new_line"]
