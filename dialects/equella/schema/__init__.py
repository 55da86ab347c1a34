"""These modules describe each route for the API reference."""
