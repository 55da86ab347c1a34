"""Holds the readers for DSpace's exports and its database."""
