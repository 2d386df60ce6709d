"""Words, numbers and charts in the reader's language."""
