"""Background work, each kind with the service that starts it."""
