"""Holds the readers for Omeka's exports, its API and its database."""
