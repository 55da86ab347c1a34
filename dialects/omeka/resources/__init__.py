"""Each name under /api has one class. Plugins add theirs through `dialects.omeka.plugins`."""
