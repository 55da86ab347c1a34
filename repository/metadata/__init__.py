"""Defines metadata values, their vocabulary, and their mapping to and from XML."""
