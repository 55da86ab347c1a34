"""Plain, read-only rows for building answers: one query a kind, however many records.

These functions check no rights. Their ids come from `visible_to` or `shown_to`.
"""
