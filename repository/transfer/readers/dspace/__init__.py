"""Readers for DSpace's exports and its database."""
