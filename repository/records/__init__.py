"""Loads plain, read-only rows for responses, in one query per kind however many there are.

These functions check no rights. Their ids come from `visible_to` or `shown_to`.
"""
