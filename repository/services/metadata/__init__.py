"""Services for schemas, elements, item types and taxonomies."""
