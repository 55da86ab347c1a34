"""A plugin may import only these names from this dialect. See docs/developers/plugins.md."""

from dialects.common.renderers import JsonObject
from dialects.omeka.context import Context
from dialects.omeka.filters import Filters, Flag, Id, Since
from dialects.omeka.hooks import Plugin, Resources
from dialects.omeka.query import as_id, in_range
from dialects.omeka.resources.base import RecordResource, Resource

__all__ = [
    "Context",
    "Filters",
    "Flag",
    "Id",
    "JsonObject",
    "Plugin",
    "RecordResource",
    "Resource",
    "Resources",
    "Since",
    "as_id",
    "in_range",
]
