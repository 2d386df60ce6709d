"""Care of a whole installation: setting up, the demo, audit and backup."""
