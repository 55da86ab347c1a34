"""Holds one reader for each format. A reader yields records and writes nothing."""
