"""The steps that store each kind of record."""
