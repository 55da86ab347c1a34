"""Implements moderation: a workflow's steps, the engine that runs them, and who must act."""
