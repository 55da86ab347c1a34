"""Replays a log's requests on an old server and on its successor, and says where they differ."""
