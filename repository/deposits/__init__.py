"""The public pages on which people who are not staff deposit items, and follow them."""
