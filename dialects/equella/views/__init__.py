"""The routes of this dialect. They parse, call a service and represent the result."""
