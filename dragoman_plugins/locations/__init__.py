"""A place on the map for each item, as in Omeka's Geolocation."""
