"""Services for accounts, groups and roles."""
