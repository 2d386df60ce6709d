"""Reads stored records into the shapes that the rules and the pages use."""

from tariffs.selectors.books import (
    approved_versions,
    book_in_force,
    quotable_books,
    read_book,
    read_margins_of,
    read_risk,
)

__all__ = ["approved_versions", "book_in_force", "quotable_books", "read_book", "read_margins_of", "read_risk"]
