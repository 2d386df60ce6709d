"""What this app adds to the shared pages and services. `declaration` gathers it into one object."""
