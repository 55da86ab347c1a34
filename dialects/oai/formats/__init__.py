"""This package writes an item's record in each metadata format."""

from dialects.oai import contexts
from dialects.oai.formats import dspace, omeka
from dialects.oai.formats.records import Format


def offered(profile: str, context: str) -> dict[str, Format]:
    """Return the formats of one endpoint, by prefix."""
    formats = omeka.FORMATS if profile == "omeka" else dspace.FORMATS
    return {prefix: formats[prefix] for prefix in (contexts.FORMATS if context else formats)}
