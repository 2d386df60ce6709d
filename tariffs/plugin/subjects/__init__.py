"""What each of the line's subjects adds. `declaration` joins them."""
