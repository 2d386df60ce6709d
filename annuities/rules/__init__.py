"""Indexed annuities under annex 6 to the insurer's rules 4."""
