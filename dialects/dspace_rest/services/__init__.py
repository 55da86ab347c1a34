"""These functions write the dialect's own models, or turn a request into calls to the services."""
