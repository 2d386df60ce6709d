"""Long work in short chunks that can be repeated, stopped and resumed."""
