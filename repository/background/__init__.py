"""Work that runs apart from requests: queued jobs, timers and their threads."""
