"""Everything that changes runs, industry values, decisions and applications."""
