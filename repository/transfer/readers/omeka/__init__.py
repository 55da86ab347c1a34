"""Readers for Omeka's exports, its API and its database."""
