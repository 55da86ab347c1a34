"""Runs work apart from requests: queued jobs, timers and their threads."""
