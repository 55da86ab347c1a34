"""Services for items, their versions, values and files."""
