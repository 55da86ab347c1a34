"""Replays a log's requests on an old server and a new one, and reports the differences."""
