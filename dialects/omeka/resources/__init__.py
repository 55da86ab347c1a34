"""One class for each name under /api. Plugins add theirs through `dialects.omeka.plugins`."""
