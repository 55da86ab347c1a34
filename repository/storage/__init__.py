"""Stores the bytes of files, and what is derived from them."""
