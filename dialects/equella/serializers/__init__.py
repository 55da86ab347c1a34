"""These modules validate request bodies and query parameters."""
