"""What the home page is made of: a few figures, and one queue of work."""
