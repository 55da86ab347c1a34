"""Sends mail to the owners of accounts, and builds the links in it."""
