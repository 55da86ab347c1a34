"""A place on the map for each item. The settings import this module, so it imports no model."""
