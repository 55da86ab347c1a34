"""Writes an item's values in the standard formats that harvests, feeds and exports share.

Start with `values.values_of`, which leaves hidden fields out. Nothing here runs a query.
"""
