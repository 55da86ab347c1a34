"""This module represents the terms of a taxonomy."""

from dialects.common.renderers import JsonObject
from repository.models.taxonomy import TaxonomyTerm


def represent_term(term: TaxonomyTerm) -> JsonObject:
    """Represent a term. Its parent must have been loaded with it."""
    return {
        "uuid": term.uuid,
        "parentUuid": term.parent and term.parent.uuid,
        "term": term.value,
        "fullTerm": term.path,
        "index": term.position,
        "readonly": False,
        "data": term.data or None,
    }
