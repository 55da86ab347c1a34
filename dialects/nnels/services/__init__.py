"""The catalogue is read-only, so tokens are all that this dialect writes."""
