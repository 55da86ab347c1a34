"""Plain functions that build answers. A field that is None is left out when rendered."""
