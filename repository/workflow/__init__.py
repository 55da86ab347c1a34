"""Moderation: the steps of a workflow, the engine that runs them, and who must act."""
