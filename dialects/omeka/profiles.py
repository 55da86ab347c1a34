"""This module holds every difference between the profile `guide` and what Omeka shipped.

Representations are built in the shipped shape. `Guide` then turns them into the ones that the
2013 draft prints.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from django.db.models import Count

from dialects.common.renderers import JsonObject
from dialects.omeka import rows
from dialects.omeka.links import Links
from repository.access.actors import Actor
from repository.mounts import Site


class Shipped:
    #: `/resources` leaves these out, since archivers walk it and expect ids that a guest can read.
    unlisted: tuple[str, ...] = ("element_texts", "plugins")

    def __init__(self, site: Site, actor: Actor) -> None:
        self.actor = actor
        self.links = Links(f"{site.url}/api")

    def reshape(self, resource: str, records: Mapping[int, JsonObject]) -> None:
        """Adjust representations, which are given by primary key."""

    def extend(self, record: JsonObject, additions: JsonObject) -> None:
        # PHP cannot tell an empty object from an empty list.
        record["extended_resources"] = additions or []

    def one_record(self, record: JsonObject) -> Any:
        """Return the response body of a GET for one record."""
        return record

    def record_in(self, body: object) -> object:
        return body

    def registry_entry(self, entry: JsonObject) -> JsonObject:
        return entry


class RelativeLinks(Links):
    def to(self, resource: str, id: int, **more: object) -> JsonObject:
        return {"id": id, "url": self.url(resource, id), **more}

    def to_list(self, resource: str, query: str, count: int) -> JsonObject:
        return {"count": count, "url": f"/{resource}?{query}"}


class Guide(Shipped):
    unlisted = ()

    def __init__(self, site: Site, actor: Actor) -> None:
        self.actor = actor
        self.links = RelativeLinks("")

    def reshape(self, resource: str, records: Mapping[int, JsonObject]) -> None:
        uses = self._uses_of(records) if resource == "elements" else Counter()
        for pk, record in records.items():
            match resource:
                case "collections":
                    self._link_texts(record, "collection")
                case "items":
                    del record["tags"]
                    self._link_texts(record, "item")
                case "files":
                    del record["file_urls"]
                    record["has_derivative_images"] = record.pop("has_derivative_image")
                    record["metadata"] = record["metadata"] or {}
                    self._link_texts(record, "file")
                case "item_types":
                    query = f"item_type={record['id']}"
                    record["elements"] = self._link("elements", query, len(record["elements"]))
                    record["items"] = self._link("items", query, record["items"]["count"])
                case "elements":
                    query = f"element={record['id']}"
                    record["comment"] = record["comment"] or None
                    record["element_texts"] = self._link("element_texts", query, uses[pk])

    def extend(self, record: JsonObject, additions: JsonObject) -> None:
        if additions:
            record["extend"] = additions

    def one_record(self, record: JsonObject) -> Any:
        return [record]

    def record_in(self, body: object) -> object:
        return body[0] if isinstance(body, list) and len(body) == 1 else body

    def registry_entry(self, entry: JsonObject) -> JsonObject:
        return {
            "controller": entry.get("controller", "api"),
            "record": entry.get("record_type"),
            "actions": entry["actions"],
        }

    def _link(self, resource: str, query: str, count: int) -> JsonObject:
        return self.links.to_list(resource, query, count)

    def _link_texts(self, record: JsonObject, record_type: str) -> None:
        query = f"record_type={record_type}&record_id={record['id']}"
        record["element_texts"] = self._link("element_texts", query, len(record["element_texts"]))

    def _uses_of(self, elements: Mapping[int, JsonObject]) -> Counter[int]:
        texts = rows.texts_shown_to(self.actor).filter(element__in=list(elements))
        return Counter(dict(texts.values_list("element").annotate(Count("id"))))


def profile_for(site: Site, actor: Actor) -> Shipped:
    return (Guide if site.profile == "guide" else Shipped)(site, actor)
