"""The server, and its logs, health checks and metrics."""
