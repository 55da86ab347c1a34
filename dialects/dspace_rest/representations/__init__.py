"""`beans` shapes the output. `objects` loads what a response needs, for a batch at a time."""
