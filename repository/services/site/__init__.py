"""Services for institutions and their mounts."""
