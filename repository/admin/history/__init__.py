"""The admin pages that show and revert changes to items."""
