"""Plugins may import the names in these modules' `__all__`. See docs/developers/plugins.md."""
