"""Reads stored records into the shapes that the rules and the pages use."""
