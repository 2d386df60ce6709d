"""A tariff book, its stored form and its justification."""
