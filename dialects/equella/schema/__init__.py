"""What the API reference says of each route."""
