"""Holds the steps that store each kind of record."""
