"""Writes the whole installation as a BagIt bag (RFC 8493), and restores it.

data/dragoman.json            the format's version, the tables, and the migrations that shaped them
data/tables/APP.MODEL.jsonl   one JSON object for each row
data/files/                   the file store's own layout
"""
