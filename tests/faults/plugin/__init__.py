"""A plugin with a job that a test can catch in the act."""
