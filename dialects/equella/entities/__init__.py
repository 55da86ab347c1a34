"""All types of entity share one set of routes. Each module here describes one type to them."""
