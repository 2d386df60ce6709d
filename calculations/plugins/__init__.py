"""What a line of business declares about itself. Nothing here imports a model or a service."""
