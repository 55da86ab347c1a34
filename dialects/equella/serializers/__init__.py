"""Reading what clients send: query parameters, and the bodies of writes to items."""
