"""Background work over many contracts."""
