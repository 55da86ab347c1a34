"""The query parameters that narrow and order lists."""
