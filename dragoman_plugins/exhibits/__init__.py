"""Exhibits: pages of text and items, as Omeka's Exhibit Builder makes them."""
