"""This module generates one OpenAPI document for each dialect."""

from functools import cache
from threading import Lock
from typing import Any

from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.settings import patched_settings

from repository.registry import dialects

#: drf-spectacular keeps its settings in one global object.
_generating = Lock()


@cache
def document_of(dialect: str) -> dict[str, Any]:
    """Return the document for the profile `shipped`, with paths relative to a mount."""
    config = dialects()[dialect]
    about = {
        "OAS_VERSION": "3.1.0",
        "TITLE": f"Dragoman as {config.verbose_name}",
        "DESCRIPTION": config.summary,
        "VERSION": "1",
        "POSTPROCESSING_HOOKS": [],
    }
    with _generating, patched_settings(about):
        document: dict[str, Any] = SchemaGenerator(urlconf=config.urlconf).get_schema(public=True)
    return document
