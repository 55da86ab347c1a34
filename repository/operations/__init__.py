"""Runs the server, with its logs, health checks and metrics."""
