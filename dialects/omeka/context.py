"""A `Context` gives resources and extensions what they need to know about the request."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from rest_framework.request import Request

from dialects.common.errors import Problem
from dialects.common.renderers import JsonObject
from dialects.omeka import errors
from dialects.omeka.links import Links
from dialects.omeka.profiles import Shipped, profile_for
from dialects.omeka.query import Query
from repository.access.actors import Actor
from repository.metadata.vocabulary import Vocabulary, vocabulary_of
from repository.mounts import Site

if TYPE_CHECKING:
    from dialects.omeka.registry import Registry


@dataclass
class Context:
    request: Request
    site: Site
    actor: Actor
    query: Query
    registry: "Registry"

    @property
    def api(self) -> str:
        """Return the absolute URL of the API, with no final slash."""
        return f"{self.site.url}/api"

    @cached_property
    def profile(self) -> Shipped:
        return profile_for(self.site, self.actor)

    @property
    def links(self) -> Links:
        return self.profile.links

    @property
    def vocabulary(self) -> Vocabulary:
        return vocabulary_of(self.actor.institution.pk)

    def body(self) -> JsonObject:
        """Return the JSON object in the request's body."""
        return self.as_object(self.request.data if self.request.stream else None)

    def as_object(self, data: object) -> JsonObject:
        record = self.profile.record_in(data)
        if not isinstance(record, dict):
            raise Problem(400, errors.NOT_AN_OBJECT)
        return record
