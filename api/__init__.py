"""The HTTP API at /api/v1: a thin door to the services that the pages use."""
