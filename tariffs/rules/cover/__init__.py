"""A contract's life: its cover as a first one and a list of changes, what they cost, and the papers that say so."""
