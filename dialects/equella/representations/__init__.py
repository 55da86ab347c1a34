"""These functions build response bodies. The renderer leaves out a field that is None."""
