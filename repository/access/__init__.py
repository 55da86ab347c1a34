"""Identifies the caller, and decides what they may do."""
