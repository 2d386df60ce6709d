"""The addresses under /tariffs/, by subject."""
