"""What every line's rules share. Plain Python: no Django, no clock, no input or output."""
