"""The Django admin site for staff."""
