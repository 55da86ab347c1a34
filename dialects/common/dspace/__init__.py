"""These modules hold what the two DSpace dialects share."""
