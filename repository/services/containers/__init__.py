"""Services for communities and collections, and for what belongs to one."""
