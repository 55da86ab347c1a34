"""These modules read the query parameters that filter and order lists."""
