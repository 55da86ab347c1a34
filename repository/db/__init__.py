"""Provides SQL helpers that know nothing of the repository's models."""
