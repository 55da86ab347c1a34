"""Decodes text, tables and XML, whatever system they came from."""
