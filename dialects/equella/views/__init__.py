"""Each view parses the request, calls a service and represents the result."""
